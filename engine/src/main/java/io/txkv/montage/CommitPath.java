package io.txkv.montage;

import io.txkv.medley.CommitHook;
import java.util.function.Consumer;

/**
 * The parts of the log that a commit passes through. Every {@link Staging} shares one, which spares
 * each attempt a field for each.
 *
 * @param partBytes the most of a value that one record holds
 * @param stepObserver told of each step of each commit, so that a test can stop a thread there
 */
record CommitPath(
    Health health,
    Space space,
    SpaceManager spaceManager,
    Lanes lanes,
    EpochClock clock,
    Captures captures,
    Payloads payloads,
    int partBytes,
    Consumer<CommitHook.Step> stepObserver) {}
