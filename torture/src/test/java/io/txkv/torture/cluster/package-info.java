/** Faults against a cluster of three real processes. */
package io.txkv.torture.cluster;
