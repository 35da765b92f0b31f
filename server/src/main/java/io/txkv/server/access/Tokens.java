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
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The tokens that a server accepts. An entry reads {@code NAME RIGHT sha256:HASH [PREFIX]}. A token
 * is 256 random bits, so a plain hash of it cannot be searched. No message quotes an entry, in case
 * a token was put where its hash belongs.
 */
public final class Tokens {
  /** A new token, and the entry that makes a server accept it. */
  public record Issued(String token, String entry) {}

  @SuppressWarnings("ArrayRecordComponent")
  private record Entry(byte[] hash, Grant grant) {
    boolean isSameAs(Entry other) {
      return MessageDigest.isEqual(hash, other.hash) && grant.equals(other.grant);
    }
  }

  private static final String NAME = "[\\w.@-]{1,64}";
  private static final String PREFIX = "[^\\s\\p{Zs}\\p{Cc};]+";
  private static final Pattern ENTRY =
      Pattern.compile(
          "("
              + NAME
              + ")\\s+(read|write|admin)\\s+sha256:(\\p{XDigit}{64})(?:\\s+("
              + PREFIX
              + "))?");

  /** A # that starts a word starts a comment. In a prefix, a backslash before it prevents that. */
  private static final Pattern COMMENT = Pattern.compile("(?:^|\\s)#.*", Pattern.DOTALL);

  /** Release 0.1.0 read a lone word after the hash as a prefix, even if it began with a #. */
  private static final Pattern FORMER_PREFIX = Pattern.compile(".*:\\p{XDigit}{64}\\s+#\\S+");

  private final List<Runnable> listeners = new CopyOnWriteArrayList<>();

  /** Empty only on a server without tokens. */
  private volatile List<Entry> entries = List.of();

  private Tokens() {}

  /**
   * Reads the configured entries, and follows changes to their file. If none are configured, every
   * client may do everything.
   *
   * @throws ConfigException if an entry is malformed, or a source that is set has none
   */
  public static Tokens load(ServerConfig.Security security, Reloader reloader) throws IOException {
    Tokens tokens = new Tokens();
    Path file = security.tokensFile();
    reloader.watch(
        "tokens", file == null ? List.of() : List.of(file), () -> read(security), tokens::replace);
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
    String prefix = (grant.prefix().startsWith("#") ? "\\" : "") + grant.prefix();
    String entry = String.join(" ", grant.holder(), grant.right().label(), hash, prefix);
    return new Issued(token, entry.stripTrailing());
  }

  /** Returns what the bearer of {@code token} may do, or null if it may not connect. */
  public @Nullable Grant authenticate(String token) {
    List<Entry> current = entries;
    if (current.isEmpty()) {
      return Grant.EVERYTHING;
    }
    byte[] hash = hash(token);
    Grant found = null;
    for (Entry entry : current) { // The time taken depends on neither the token nor its place.
      found = MessageDigest.isEqual(entry.hash, hash) ? entry.grant : found;
    }
    return token.isEmpty() ? null : found;
  }

  /** Returns whether the entry behind a grant from {@link #authenticate} is still as it was. */
  @SuppressWarnings("ReferenceEquality") // Two tokens of one holder have equal grants.
  public boolean isCurrent(Grant grant) {
    List<Entry> current = entries;
    return current.isEmpty() || current.stream().anyMatch(entry -> entry.grant == grant);
  }

  /** Runs {@code listener} on a background thread after each reload. */
  public void onChange(Runnable listener) {
    listeners.add(listener);
  }

  /** Keeps the objects of unchanged entries, by which {@link #isCurrent} knows them. */
  private void replace(List<Entry> loaded) {
    List<Entry> old = entries;
    entries =
        loaded.stream()
            .map(entry -> old.stream().filter(entry::isSameAs).findAny().orElse(entry))
            .toList();
    listeners.forEach(Runnable::run);
  }

  private static List<Entry> read(ServerConfig.Security security) throws IOException {
    List<Entry> entries = new ArrayList<>();
    Path file = security.tokensFile();
    if (file != null) {
      addAll(entries, TextInput.readLines(file), file.toString());
    }
    if (security.tokens() != null) {
      addAll(entries, List.of(security.tokens().split("[;\n]", -1)), "tokens");
    }
    return entries;
  }

  private static void addAll(List<Entry> entries, List<String> lines, String source) {
    int countBefore = entries.size();
    for (int i = 0; i < lines.size(); i++) {
      String place = source + ":" + (i + 1);
      String line = lines.get(i).replaceAll("\\p{Zs}", " ").strip();
      String entry = COMMENT.matcher(line).replaceFirst("").strip();
      if (entry.isEmpty()) {
        continue;
      }
      add(entries, entry, place);
      if (FORMER_PREFIX.matcher(line).matches()) {
        LoggerFactory.getLogger(Tokens.class)
            .warn(
                "{}: the last word is a comment, so the token may use every name; put a space"
                    + " after the # if that is meant, or a backslash before it for a prefix",
                place);
      }
    }
    if (entries.size() == countBefore) {
      throw new ConfigException(source + " has no entries; 'txkv token' makes one");
    }
  }

  private static void add(List<Entry> entries, String line, String place) {
    Matcher fields = ENTRY.matcher(line);
    if (line.matches("(?s).*[\\p{Cc}\\p{Cf}&&[^\\t]].*") && !fields.matches()) {
      throw new ConfigException(
          place + ": the line has invisible characters, such as colour codes");
    } else if (!fields.matches()) {
      throw new ConfigException(
          place + ": expected NAME read|write|admin sha256:HASH [PREFIX], as 'txkv token' writes");
    }
    byte[] hash = HexFormat.of().parseHex(fields.group(3));
    if (entries.stream().anyMatch(entry -> MessageDigest.isEqual(entry.hash, hash))) {
      throw new ConfigException(place + ": an earlier entry has the same token");
    }
    Right right = Right.valueOf(fields.group(2).toUpperCase(Locale.ROOT));
    String prefix = fields.group(4) == null ? "" : fields.group(4).replaceFirst("^\\\\#", "#");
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
