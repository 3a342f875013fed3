package io.minpmtu.agent;

import io.minpmtu.discovery.SearchSettings;

/**
 * A carrier that is ready, and what a search by it must know.
 *
 * @param overhead what it takes from the UDP data of a packet on the way
 */
record Method(Via via, Carrier carrier, SearchSettings search, int overhead) {
  Method(Via via, Carrier carrier, SearchSettings search) {
    this(via, carrier, search, 0);
  }
}
