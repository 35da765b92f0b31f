package io.txkv.redis;

/**
 * What INFO and CONFIG GET say about the server.
 *
 * @param version txkv's version
 * @param syncsAlways whether the host holds replies back until what they reflect is durable
 */
public record ServerFacts(String version, int port, boolean syncsAlways, int maxClients) {}
