/**
 * The JSON that the command line reads and writes: the requests and replies of {@code exec}, and
 * the dumps of {@code export} and {@code import}. Outside scripts rely on these shapes.
 */
@NullMarked
package io.txkv.server.cli.json;

import org.jspecify.annotations.NullMarked;
