package io.minpmtu.router;

import java.util.Set;

/**
 * What the operator chooses.
 *
 * @param processesOption false to play a router that does not know the option
 */
public record RouterSettings(
    Set<String> interfaces, boolean processesOption, int icmpPerSecond, int icmpBurst) {}
