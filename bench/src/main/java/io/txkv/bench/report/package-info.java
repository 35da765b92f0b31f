/** Tables, the chart, and the page of the manual that holds them. */
@NullMarked
package io.txkv.bench.report;

import org.jspecify.annotations.NullMarked;
