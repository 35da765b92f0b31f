package io.txkv.store;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/**
 * Marks what is public only so that txkv's other modules can reach it. It may change at any time.
 */
@Documented
@Target({ElementType.TYPE, ElementType.METHOD})
public @interface Internal {}
