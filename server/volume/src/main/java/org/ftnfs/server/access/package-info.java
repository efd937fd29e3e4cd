/**
 * Decides who gets in, for every protocol: it checks file handles, applies the exports, squashes users and follows the
 * paths that clients mount.
 */
@NullMarked
package org.ftnfs.server.access;

import org.jspecify.annotations.NullMarked;
