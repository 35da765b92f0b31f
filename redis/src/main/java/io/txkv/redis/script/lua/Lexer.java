package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Splits source text into tokens, and holds the current one. */
final class Lexer {
  static final String NAME = "<name>";
  static final String NUMBER = "<number>";
  static final String STRING = "<string>";
  static final String END = "<eof>";

  private static final Set<String> KEYWORDS =
      Set.of(
          "and",
          "break",
          "do",
          "else",
          "elseif",
          "end",
          "false",
          "for",
          "function",
          "if",
          "in",
          "local",
          "nil",
          "not",
          "or",
          "repeat",
          "return",
          "then",
          "true",
          "until",
          "while");
  private static final List<String> LONG_SYMBOLS = List.of("...", "..", "==", "~=", "<=", ">=");
  private static final int MOST_QUOTED = 80;

  /**
   * @param kind a keyword or symbol itself, or one of the constants above
   * @param value a name, or a literal's value
   */
  private record Token(String kind, Object value, int start, int end, int line) {}

  private final String source;
  private int at;
  private int line = 1;
  private Token token = new Token(END, NIL, 0, 0, 1);
  private @Nullable Token following;
  private int previousLine = 1;

  Lexer(String source) {
    this.source = source;
  }

  String kind() {
    return token.kind;
  }

  boolean is(String kind) {
    return token.kind.equals(kind);
  }

  boolean isFollowedBy(String kind) {
    following = following != null ? following : scan();
    return following.kind.equals(kind);
  }

  int line() {
    return token.line;
  }

  /** Returns the line of the last token that was taken. */
  int previousLine() {
    return previousLine;
  }

  /** Moves to the next token, and returns the value of the one it leaves. */
  Object take() {
    Token taken = token;
    previousLine = taken.line;
    token = following != null ? following : scan();
    following = null;
    return taken.value;
  }

  boolean accept(String kind) {
    boolean matches = is(kind);
    if (matches) {
      take();
    }
    return matches;
  }

  void expect(String kind) {
    if (!accept(kind)) {
      throw error("'" + kind + "' expected");
    }
  }

  void expectClosing(String kind, String opener, int openerLine) {
    if (!is(kind) && openerLine != line()) {
      throw error("'" + kind + "' expected (to close '" + opener + "' at line " + openerLine + ")");
    }
    expect(kind);
  }

  String expectName() {
    Object name = token.value;
    expect(NAME);
    return (String) name;
  }

  LuaError error(String problem) {
    return errorNear(problem, is(END) ? END : source.substring(token.start, token.end));
  }

  private LuaError errorNear(String problem, String text) {
    String quoted = text.substring(0, Math.min(text.length(), MOST_QUOTED));
    return LuaError.at(line, problem + " near '" + quoted + "'");
  }

  private Token scan() {
    skipSpaceAndComments();
    int start = at;
    int first = peek(0);
    if (first < 0) {
      return token(END, NIL, start);
    } else if (Numerals.isDigit(first) || (first == '.' && Numerals.isDigit(peek(1)))) {
      return token(NUMBER, number(), start);
    } else if (isNamePart(first)) {
      skipWhile(Lexer::isNamePart);
      String word = source.substring(start, at).intern();
      return token(KEYWORDS.contains(word) ? word : NAME, word, start);
    } else if (first == '"' || first == '\'') {
      return token(STRING, quoted(), start);
    } else if (longBracketLevel() >= 0) {
      return token(STRING, longBracket("string"), start);
    } else if (first == '[' && peek(1) == '=') {
      at++;
      skipWhile(next -> next == '=');
      throw errorNear("invalid long string delimiter", source.substring(start, at));
    }
    String symbol = String.valueOf((char) first);
    for (String longer : LONG_SYMBOLS) {
      if (source.startsWith(longer, at)) {
        symbol = longer;
        break;
      }
    }
    at += symbol.length();
    return token(symbol, NIL, start);
  }

  private Token token(String kind, Object value, int start) {
    return new Token(kind, value, start, at, line);
  }

  private int peek(int ahead) {
    return at + ahead < source.length() ? source.charAt(at + ahead) : -1;
  }

  private void skipWhile(IntPredicate belongs) {
    while (at < source.length() && belongs.test(source.charAt(at))) {
      at++;
    }
  }

  private void skipSpaceAndComments() {
    while (true) {
      if (source.startsWith("--", at)) {
        at += 2;
        if (longBracketLevel() >= 0) {
          longBracket("comment");
        } else {
          skipWhile(next -> !isLineBreak(next));
        }
      } else if (!Numerals.isSpace(peek(0))) {
        return;
      } else if (!acceptLineBreak()) {
        at++;
      }
    }
  }

  /** Takes CR or LF, or one of each. */
  private boolean acceptLineBreak() {
    if (!isLineBreak(peek(0))) {
      return false;
    }
    at += isLineBreak(peek(1)) && peek(1) != peek(0) ? 2 : 1;
    line++;
    return true;
  }

  private Double number() {
    int start = at;
    skipWhile(next -> Numerals.isDigit(next) || next == '.');
    if ((peek(0) == 'e' || peek(0) == 'E') && (peek(1) == '+' || peek(1) == '-')) {
      at += 2;
    }
    skipWhile(Lexer::isNamePart);
    Double number = Numerals.parse(source.substring(start, at));
    if (number == null) {
      throw errorNear("malformed number", source.substring(start, at));
    }
    return number;
  }

  private String quoted() {
    char quote = source.charAt(at++);
    StringBuilder text = new StringBuilder();
    for (int next = peek(0); next != quote; next = peek(0)) {
      if (next < 0 || isLineBreak(next)) {
        throw errorNear("unfinished string", next < 0 ? END : quote + text.toString());
      }
      at++;
      int character = next == '\\' && peek(0) >= 0 ? escaped() : next;
      if (character > 0xff) {
        throw errorNear("escape sequence too large", quote + text.toString());
      }
      text.append((char) character);
    }
    at++;
    return text.toString();
  }

  private int escaped() {
    if (acceptLineBreak()) {
      return '\n';
    } else if (!Numerals.isDigit(peek(0))) {
      char letter = source.charAt(at++);
      int known = "abfnrtv".indexOf(letter);
      return known < 0 ? letter : "\007\b\f\n\r\t\013".charAt(known);
    }
    int code = 0;
    for (int digits = 0; digits < 3 && Numerals.isDigit(peek(0)); digits++) {
      code = code * 10 + (source.charAt(at++) - '0');
    }
    return code;
  }

  /** Returns the number of equals signs in the long bracket that opens here, or -1. */
  private int longBracketLevel() {
    if (peek(0) != '[') {
      return -1;
    }
    int level = 0;
    while (peek(1 + level) == '=') {
      level++;
    }
    return peek(1 + level) == '[' ? level : -1;
  }

  private String longBracket(String what) {
    String closer = "]" + "=".repeat(longBracketLevel()) + "]";
    at += closer.length();
    acceptLineBreak();
    StringBuilder text = new StringBuilder();
    while (!source.startsWith(closer, at)) {
      if (peek(0) < 0) {
        throw errorNear("unfinished long " + what, END);
      }
      text.append(acceptLineBreak() ? '\n' : source.charAt(at++));
    }
    at += closer.length();
    return text.toString();
  }

  private static boolean isLineBreak(int character) {
    return character == '\n' || character == '\r';
  }

  private static boolean isNamePart(int character) {
    return character == '_' || (character < 0x80 && Character.isLetterOrDigit(character));
  }
}
