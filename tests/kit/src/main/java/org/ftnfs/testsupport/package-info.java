/** What the tests of several modules share. */
@NullMarked
package org.ftnfs.testsupport;

import org.jspecify.annotations.NullMarked;
