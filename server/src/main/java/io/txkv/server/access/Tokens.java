package io.txkv.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.server.config.ConfigException;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.text.TextInput;
import java.io.IOException;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The tokens that a server accepts. An entry reads {@code NAME RIGHT sha256:HASH [PREFIX]}. A token
 * is 256 random bits, so a plain hash of it cannot be searched. No message quotes an entry, in case
 * a token was put where its hash belongs.
 */
public final class Tokens {
  /** A new token, and the entry that makes a server accept it. */
  public record Issued(String token, String entry) {}

  @SuppressWarnings("ArrayRecordComponent")
  private record Entry(byte[] hash, Grant grant) {}

  private static final String NAME = "[\\w.@-]{1,64}";
  private static final String PREFIX = "[^\\s\\p{Cc};]+";
  private static final Pattern ENTRY =
      Pattern.compile(
          "("
              + NAME
              + ")\\s+(read|write|admin)\\s+sha256:(\\p{XDigit}{64})(?:\\s+("
              + PREFIX
              + "))?");

  private final List<Entry> entries = new ArrayList<>();

  private Tokens() {}

  /**
   * Reads the configured entries. If none are configured, every client may do everything.
   *
   * @throws ConfigException if an entry is malformed, or a source that is set has none
   */
  public static Tokens load(ServerConfig.Security security) throws IOException {
    Tokens tokens = new Tokens();
    Path file = security.tokensFile();
    if (file != null) {
      tokens.addAll(TextInput.readLines(file), file.toString());
    }
    if (security.tokens() != null) {
      tokens.addAll(List.of(security.tokens().split("[;\n]", -1)), "tokens");
    }
    return tokens;
  }

  /**
   * Makes a token.
   *
   * @throws IllegalArgumentException if an entry cannot hold the holder's name or the prefix
   */
  public static Issued issue(Grant grant) {
    if (!grant.holder().matches(NAME)) {
      throw new IllegalArgumentException("a token's name is 1 to 64 letters, digits or _.@-");
    } else if (!grant.prefix().isEmpty() && !grant.prefix().matches(PREFIX)) {
      throw new IllegalArgumentException("a prefix has no spaces, controls or semicolons");
    }
    byte[] secret = new byte[32];
    new SecureRandom().nextBytes(secret);
    String token = "txkv_" + Base64.getUrlEncoder().withoutPadding().encodeToString(secret);
    String hash = "sha256:" + HexFormat.of().formatHex(hash(token));
    String entry = String.join(" ", grant.holder(), grant.right().label(), hash, grant.prefix());
    return new Issued(token, entry.stripTrailing());
  }

  /** Returns what the bearer of {@code token} may do, or null if it may not connect. */
  public @Nullable Grant authenticate(String token) {
    if (entries.isEmpty()) {
      return Grant.EVERYTHING;
    }
    byte[] hash = hash(token);
    Grant found = null;
    for (Entry entry : entries) { // The time taken depends on neither the token nor its place.
      found = MessageDigest.isEqual(entry.hash, hash) ? entry.grant : found;
    }
    return token.isEmpty() ? null : found;
  }

  private void addAll(List<String> lines, String source) {
    int countBefore = entries.size();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).strip();
      if (!line.isEmpty() && !line.startsWith("#")) {
        add(line, source + ":" + (i + 1));
      }
    }
    if (entries.size() == countBefore) {
      throw new ConfigException(source + " has no entries; 'txkv token' makes one");
    }
  }

  private void add(String line, String place) {
    Matcher fields = ENTRY.matcher(line);
    if (!fields.matches()) {
      throw new ConfigException(
          place + ": expected NAME read|write|admin sha256:HASH [PREFIX], as 'txkv token' writes");
    }
    byte[] hash = HexFormat.of().parseHex(fields.group(3));
    if (entries.stream().anyMatch(entry -> MessageDigest.isEqual(entry.hash, hash))) {
      throw new ConfigException(place + ": an earlier entry has the same token");
    }
    Right right = Right.valueOf(fields.group(2).toUpperCase(Locale.ROOT));
    String prefix = fields.group(4) == null ? "" : fields.group(4);
    entries.add(new Entry(hash, new Grant(fields.group(1), right, prefix)));
  }

  private static byte[] hash(String token) {
    return sha256().digest(token.getBytes(UTF_8));
  }

  static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java platform has SHA-256", e);
    }
  }
}
