package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import io.txkv.redis.script.lua.Expression.Multiple;
import io.txkv.redis.script.lua.Expression.Pushed;
import io.txkv.redis.script.lua.Instruction.Variable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Compiles expressions in one pass, by recursive descent and precedence climbing. */
abstract class ExpressionParser {
  private static final int MOST_LEVELS = 200;
  private static final int ITEMS_PER_BATCH = 50;
  private static final int CONCATENATION = 4;
  private static final int UNARY = 7;

  private record Binary(Opcode opcode, int precedence) {}

  private static final Map<String, Binary> BINARY =
      Map.ofEntries(
          Map.entry("or", new Binary(Opcode.OR, 1)),
          Map.entry("and", new Binary(Opcode.AND, 2)),
          Map.entry("==", new Binary(Opcode.EQUAL, 3)),
          Map.entry("~=", new Binary(Opcode.NOT_EQUAL, 3)),
          Map.entry("<", new Binary(Opcode.LESS, 3)),
          Map.entry("<=", new Binary(Opcode.LESS_OR_EQUAL, 3)),
          Map.entry(">", new Binary(Opcode.GREATER, 3)),
          Map.entry(">=", new Binary(Opcode.GREATER_OR_EQUAL, 3)),
          Map.entry("..", new Binary(Opcode.CONCATENATE, CONCATENATION)),
          Map.entry("+", new Binary(Opcode.ADD, 5)),
          Map.entry("-", new Binary(Opcode.SUBTRACT, 5)),
          Map.entry("*", new Binary(Opcode.MULTIPLY, 6)),
          Map.entry("/", new Binary(Opcode.DIVIDE, 6)),
          Map.entry("%", new Binary(Opcode.MODULO, 6)),
          Map.entry("^", new Binary(Opcode.POWER, 8)));
  private static final Map<String, Opcode> PREFIX =
      Map.of("not", Opcode.NOT, "-", Opcode.NEGATE, "#", Opcode.LENGTH);

  final Lexer lexer;
  FunctionBuilder function;
  private int levels;

  ExpressionParser(Lexer lexer) {
    this.lexer = lexer;
    this.function = new FunctionBuilder(lexer, null, 0);
  }

  /** Compiles a function from its parameters to its end, and pushes the closure. */
  abstract void functionBody(boolean isMethod, int line);

  /** Bounds the parser's own recursion. */
  final void descend() {
    if (++levels > MOST_LEVELS) {
      throw LuaError.at(lexer.line(), "chunk has too many syntax levels");
    }
  }

  final void ascend() {
    levels--;
  }

  final void pushExpression() {
    expression(0).push(function);
  }

  /** Pushes all of a list but its last expression, which it returns. */
  final Expression expressionList() {
    Expression last = expression(0);
    while (lexer.accept(",")) {
      last.push(function);
      last = expression(0);
    }
    return last;
  }

  /** Pushes all the values of a list's last expression. */
  final void pushAll(Expression last) {
    if (!(last instanceof Multiple)) {
      last.push(function);
    }
  }

  final Expression.Target variable(String name) {
    int slot = function.slotOf(name);
    if (slot >= 0) {
      return new Expression.Local(slot, new Variable("local", name));
    }
    int upvalue = function.upvalueOf(name);
    return upvalue >= 0
        ? new Expression.Captured(upvalue, new Variable("upvalue", name))
        : new Expression.Global(new Variable("global", name));
  }

  final Expression.Target field(Expression table, String name) {
    table.push(function);
    function.emitConstant(name);
    return new Expression.Indexed(
        function.height - 2, table.variable(), new Variable("field", name));
  }

  /** Compiles a name or parentheses, and the fields and calls that follow. */
  final Expression suffixed() {
    Expression value = primary();
    while (true) {
      switch (lexer.kind()) {
        case "." -> {
          lexer.take();
          value = field(value, lexer.expectName());
        }
        case "[" -> value = subscript(value);
        case ":" -> {
          value.push(function);
          lexer.take();
          String name = lexer.expectName();
          Instruction method = function.emit(Opcode.GET_METHOD, 1);
          method.constant = name;
          method.first = value.variable();
          value = call(function.height - 2, new Variable("method", name));
        }
        case "(", "{", Lexer.STRING -> {
          value.push(function);
          value = call(function.height - 1, value.variable());
        }
        default -> {
          return value;
        }
      }
    }
  }

  /** Compiles an expression up to the first operator that binds no tighter than a precedence. */
  private Expression expression(int precedence) {
    descend();
    Expression left;
    Opcode prefix = PREFIX.get(lexer.kind());
    if (prefix != null) {
      lexer.take();
      Expression operand = expression(UNARY);
      operand.push(function);
      function.emit(prefix, 0).first = operand.variable();
      left = Pushed.VALUE;
    } else {
      left = simple();
    }
    for (Binary next = BINARY.get(lexer.kind());
        next != null && next.precedence > precedence;
        next = BINARY.get(lexer.kind())) {
      left.push(function);
      binary(next, left.variable());
      left = Pushed.VALUE;
    }
    ascend();
    return left;
  }

  private void binary(Binary operator, @Nullable Variable left) {
    if (operator.opcode == Opcode.CONCATENATE) {
      concatenation(left);
      return;
    }
    lexer.take();
    if (operator.opcode == Opcode.AND || operator.opcode == Opcode.OR) {
      Instruction shortcut = function.emit(operator.opcode, -1);
      expression(operator.precedence).push(function);
      shortcut.operand = function.here();
      return;
    }
    Expression right = expression(operator.precedence - (operator.opcode == Opcode.POWER ? 1 : 0));
    right.push(function);
    Instruction instruction = function.emit(operator.opcode, -1);
    instruction.first = left;
    instruction.second = right.variable();
  }

  private void concatenation(@Nullable Variable first) {
    int slot = function.height - 1;
    List<Object> variables = new ArrayList<>();
    variables.add(first != null ? first : NIL);
    while (lexer.accept("..")) {
      Expression next = expression(CONCATENATION);
      next.push(function);
      Variable variable = next.variable();
      variables.add(variable != null ? variable : NIL);
    }
    function.emit(Opcode.CONCATENATE, slot, 1 - variables.size()).constant = variables;
  }

  private Expression simple() {
    switch (lexer.kind()) {
      case Lexer.NUMBER, Lexer.STRING -> function.emitConstant(lexer.take());
      case "nil", "true", "false" -> {
        Object word = lexer.take();
        function.emitConstant(word.equals("nil") ? NIL : Boolean.valueOf(word.equals("true")));
      }
      case "{" -> constructor();
      case "function" -> {
        lexer.take();
        functionBody(false, lexer.line());
      }
      case "..." -> {
        if (!function.hasVarargs) {
          throw lexer.error("cannot use '...' outside a vararg function");
        }
        lexer.take();
        return multiple(function.emit(Opcode.VARARGS, 0));
      }
      default -> {
        return suffixed();
      }
    }
    return Pushed.VALUE;
  }

  private Expression primary() {
    int line = lexer.line();
    if (lexer.is(Lexer.NAME)) {
      return variable(lexer.expectName());
    } else if (!lexer.accept("(")) {
      throw lexer.error("unexpected symbol");
    }
    Expression inner = expression(0);
    lexer.expectClosing(")", "(", line);
    inner.push(function);
    return new Pushed(inner.variable());
  }

  private Expression subscript(Expression table) {
    table.push(function);
    lexer.take();
    if (lexer.is(Lexer.STRING) && lexer.isFollowedBy("]")) {
      String name = (String) lexer.take();
      lexer.take();
      return field(new Pushed(table.variable()), name);
    }
    pushExpression();
    lexer.expect("]");
    return new Expression.Indexed(
        function.height - 2, table.variable(), new Variable("field", "?"));
  }

  private Expression call(int slot, @Nullable Variable callee) {
    int line = lexer.line();
    if (lexer.is("{") || lexer.is(Lexer.STRING)) {
      simple();
    } else if (!lexer.is("(")) {
      throw lexer.error("function arguments expected");
    } else if (line != lexer.previousLine()) {
      throw lexer.error("ambiguous syntax (function call x new statement)");
    } else {
      lexer.take();
      if (!lexer.is(")")) {
        pushAll(expressionList());
      }
      lexer.expectClosing(")", "(", line);
    }
    Instruction call = function.emit(Opcode.CALL, slot, slot - function.height);
    call.first = callee;
    call.line = line;
    return multiple(call);
  }

  private static Expression multiple(Instruction instruction) {
    instruction.operand = Instruction.ALL;
    return new Multiple(instruction);
  }

  private void constructor() {
    int line = lexer.line();
    int slot = function.height;
    lexer.take();
    function.emit(Opcode.NEW_TABLE, 1);
    int firstIndex = 1;
    Expression item = Pushed.VALUE;
    while (!lexer.is("}")) {
      item.push(function);
      item = Pushed.VALUE;
      if (function.height - slot > ITEMS_PER_BATCH) {
        function.emit(Opcode.SET_ITEMS, slot, -ITEMS_PER_BATCH).operand = firstIndex;
        firstIndex += ITEMS_PER_BATCH;
      }
      if (lexer.is("[") || (lexer.is(Lexer.NAME) && lexer.isFollowedBy("="))) {
        keyedField(slot);
      } else {
        item = expression(0);
      }
      if (!lexer.accept(",") && !lexer.accept(";")) {
        break;
      }
    }
    lexer.expectClosing("}", "{", line);
    pushAll(item);
    function.emit(Opcode.SET_ITEMS, slot, slot + 1 - function.height).operand = firstIndex;
  }

  private void keyedField(int tableSlot) {
    if (lexer.accept("[")) {
      pushExpression();
      lexer.expect("]");
    } else {
      function.emitConstant(lexer.expectName());
    }
    lexer.expect("=");
    pushExpression();
    function.emit(Opcode.SET_FIELD, tableSlot, -2);
  }
}
