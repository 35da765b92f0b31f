/**
 * Holds today's code to what each release promised: its Java API, its replies and its stored data.
 * {@code dist/src/test/releases} has a folder for each release, which {@link
 * io.txkv.dist.releases.Recorder} made from that release's own build and which never changes.
 */
package io.txkv.dist.releases;
