package io.minpmtu.agent;

import io.minpmtu.discovery.Measurement;
import org.jspecify.annotations.Nullable;

/**
 * What {@code probe} has found.
 *
 * @param via what answered, or null if nothing did
 * @param measurement with the cost of all the searches that it took
 * @param step the path may carry less than this many bytes more
 * @param returnMtu the limit of the way back, if that has shown itself to be the smaller
 * @param mayBeReturnLimit whether the size may be that of the way back, with more room on the way
 *     there
 * @param isPrivileged whether the option could be sent
 */
public record Finding(
    @Nullable Via via,
    Measurement measurement,
    int step,
    @Nullable Integer returnMtu,
    boolean mayBeReturnLimit,
    boolean isPrivileged) {}
