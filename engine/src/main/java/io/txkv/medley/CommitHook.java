package io.txkv.medley;

/** Lets a layer above Medley, such as persistence, take part in the commit of one attempt. */
public interface CommitHook {
  /** The steps of a commit that follow {@link #prepare}. */
  enum Step {
    /** The hook has run, and anyone can still abort the attempt. */
    PREPARED,
    /** The attempt is InProg: anyone can validate and commit it. */
    READY,
    /** The attempt has committed or aborted, and its writes are still installed. */
    DECIDED,
    /** The writes are uninstalled, and the cleanups have yet to run. */
    UNINSTALLED
  }

  /**
   * Runs on the owner's thread once all the attempt's writes are installed, before its reads are
   * validated. It does not run for an attempt that wrote nothing. An exception aborts the attempt.
   */
  void prepare(Descriptor descriptor);

  /** Runs on the owner's thread after each step. It must not throw. */
  default void reached(Step step) {}
}
