package org.ftnfs.server.admin;

/** The outcome of a request to one of the {@link Routes}: JSON, or else one line that says why there is none. */
record Answer(boolean isJson, String body) {
    static Answer refusal(String reason) {
        return new Answer(false, reason);
    }
}
