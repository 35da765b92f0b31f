package io.txkv.pmem;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.zip.CRC32C;

/** Reads a simulated file directly, and sends changes through its medium. */
final class SimulatedRegion implements Region {
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private final SimulatedMedium medium;
  private final SimulatedFile file;

  SimulatedRegion(SimulatedMedium medium, SimulatedFile file) {
    this.medium = medium;
    this.file = file;
  }

  private int checked(int offset, int lengthBytes) {
    return Objects.checkFromIndexSize(offset, lengthBytes, file.sizeBytes());
  }

  @Override
  public int sizeBytes() {
    return file.sizeBytes();
  }

  @Override
  public int getInt(int offset) {
    return (int) INTS.get(file.bytes(), checked(offset, Integer.BYTES));
  }

  @Override
  public long getLong(int offset) {
    return (long) SimulatedFile.LONGS.get(file.bytes(), checked(offset, Long.BYTES));
  }

  @Override
  public void get(int offset, byte[] target, int targetOffset, int lengthBytes) {
    System.arraycopy(file.bytes(), checked(offset, lengthBytes), target, targetOffset, lengthBytes);
  }

  @Override
  public void checksum(int offset, int lengthBytes, CRC32C checksum) {
    checksum.update(file.bytes(), checked(offset, lengthBytes), lengthBytes);
  }

  @Override
  public void putLong(int offset, long value) {
    byte[] bytes = new byte[Long.BYTES];
    SimulatedFile.LONGS.set(bytes, 0, value);
    put(offset, bytes, 0, Long.BYTES);
  }

  @Override
  public void put(int offset, byte[] source, int sourceOffset, int lengthBytes) {
    Objects.checkFromIndexSize(sourceOffset, lengthBytes, source.length);
    medium.store(file, checked(offset, lengthBytes), source, sourceOffset, lengthBytes);
  }

  @Override
  public void rewrite(int offset, byte[] source) {
    checked(offset, source.length);
    put(offset, source, 0, Long.BYTES);
    put(offset + Long.BYTES, source, Long.BYTES, source.length - Long.BYTES);
  }

  @Override
  public void prepare(int offset, int lengthBytes) {
    checked(offset, lengthBytes);
  }

  @Override
  public void writeBack(int offset, int lengthBytes) {
    medium.writeBack(file, checked(offset, lengthBytes), lengthBytes);
  }
}
