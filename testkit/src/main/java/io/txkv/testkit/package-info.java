/** A JUnit extension that gives your own tests a real, throwaway txkv server. */
@NullMarked
package io.txkv.testkit;

import org.jspecify.annotations.NullMarked;
