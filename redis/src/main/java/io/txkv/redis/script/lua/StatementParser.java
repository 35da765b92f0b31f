package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import io.txkv.redis.script.lua.Expression.Multiple;
import io.txkv.redis.script.lua.Expression.Target;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;

/** Compiles statements. Between two of them, a function's stack holds its locals and no more. */
final class StatementParser extends ExpressionParser {
  private static final Set<String> BLOCK_ENDS = Set.of("else", "elseif", "end", "until", Lexer.END);

  /** A for loop keeps its state in three locals, under a name that no script can spell. */
  private static final int LOOP_STATE_SLOTS = 3;

  StatementParser(Lexer lexer) {
    super(lexer);
  }

  Prototype script() {
    function.hasVarargs = true;
    lexer.take();
    statements();
    lexer.expect(Lexer.END);
    return function.build(0);
  }

  @Override
  void functionBody(boolean isMethod, int line) {
    FunctionBuilder outer = function;
    function = new FunctionBuilder(lexer, outer, line);
    if (isMethod) {
      parameter("self");
    }
    lexer.expect("(");
    if (!lexer.is(")")) {
      do {
        if (lexer.is(Lexer.NAME)) {
          parameter(lexer.expectName());
        } else if (lexer.accept("...")) {
          function.hasVarargs = true;
        } else {
          throw lexer.error("<name> or '...' expected");
        }
      } while (!function.hasVarargs && lexer.accept(","));
    }
    lexer.expect(")");
    int parameters = function.height;
    statements();
    lexer.expectClosing("end", "function", line);
    Prototype prototype = function.build(parameters);
    function = outer;
    function.emit(Opcode.CLOSURE, 1).constant = prototype;
  }

  private void parameter(String name) {
    function.declare(name);
    function.grow(1);
  }

  private void statements() {
    descend();
    boolean wasLast = false;
    while (!wasLast && !BLOCK_ENDS.contains(lexer.kind())) {
      wasLast = lexer.is("return") || lexer.is("break");
      statement();
      lexer.accept(";");
    }
    ascend();
  }

  private void block() {
    int height = function.height;
    statements();
    function.dropFrom(height);
  }

  private void statement() {
    int line = lexer.line();
    if (lexer.accept("if")) {
      conditional(line);
    } else if (lexer.accept("while")) {
      loop(() -> whileLoop(line));
    } else if (lexer.accept("repeat")) {
      loop(() -> repeatLoop(line));
    } else if (lexer.accept("for")) {
      loop(() -> forLoop(line));
    } else if (lexer.accept("do")) {
      block();
      lexer.expectClosing("end", "do", line);
    } else if (lexer.accept("function")) {
      namedFunction(line);
    } else if (lexer.accept("local")) {
      locals();
    } else if (lexer.accept("return")) {
      returnValues();
    } else if (lexer.accept("break")) {
      leaveLoop(Opcode.JUMP, 0, 0);
    } else {
      callOrAssignment();
    }
  }

  private void conditional(int line) {
    List<Instruction> exits = new ArrayList<>();
    do {
      pushExpression();
      lexer.expect("then");
      Instruction skip = function.emit(Opcode.JUMP_UNLESS, -1);
      block();
      if (!lexer.is("end")) {
        exits.add(function.emit(Opcode.JUMP, 0));
      }
      skip.operand = function.here();
    } while (lexer.accept("elseif"));
    if (lexer.accept("else")) {
      block();
    }
    lexer.expectClosing("end", "if", line);
    exits.forEach(exit -> exit.operand = function.here());
  }

  /** Every way out of a loop jumps to one instruction, which drops whatever the loop has pushed. */
  private void loop(Runnable body) {
    List<Instruction> outer = function.breaks;
    List<Instruction> exits = new ArrayList<>();
    int height = function.height;
    function.breaks = exits;
    body.run();
    function.breaks = outer;
    exits.forEach(exit -> exit.operand = function.here());
    function.grow(1); // Forces the drop, since a break may leave more than the loop's end does.
    function.dropFrom(height);
  }

  private void leaveLoop(Opcode jump, int slot, int growth) {
    List<Instruction> exits = function.breaks;
    if (exits == null) {
      throw lexer.error("no loop to break");
    }
    exits.add(function.emit(jump, slot, growth));
  }

  private void whileLoop(int line) {
    int start = function.here();
    pushExpression();
    leaveLoop(Opcode.JUMP_UNLESS, 0, -1);
    lexer.expect("do");
    block();
    function.emit(Opcode.JUMP, 0).operand = start;
    lexer.expectClosing("end", "while", line);
  }

  private void repeatLoop(int line) {
    int start = function.here();
    int height = function.height;
    statements();
    lexer.expectClosing("until", "repeat", line);
    pushExpression();
    leaveLoop(Opcode.OR, 0, -1);
    function.dropFrom(height);
    function.emit(Opcode.JUMP, 0).operand = start;
  }

  private void forLoop(int line) {
    int slot = function.height;
    List<String> names = names();
    boolean isNumeric = names.size() == 1 && lexer.accept("=");
    if (isNumeric) {
      bounds(slot);
    } else if (names.size() == 1 && !lexer.is("in")) {
      throw lexer.error("'=' or 'in' expected");
    } else {
      lexer.expect("in");
      pushValues(LOOP_STATE_SLOTS);
    }
    Collections.nCopies(LOOP_STATE_SLOTS, "(for)").forEach(function::declare);
    lexer.expect("do");
    int start = function.here();
    if (isNumeric) {
      leaveLoop(Opcode.FOR_TEST, slot, 1);
    } else {
      for (int i = 0; i < LOOP_STATE_SLOTS; i++) {
        function.emit(Opcode.GET_LOCAL, slot + i, 1);
      }
      function.emit(Opcode.CALL, slot + LOOP_STATE_SLOTS, names.size() - LOOP_STATE_SLOTS).operand =
          names.size();
      leaveLoop(Opcode.FOR_IN, slot, 0);
    }
    names.forEach(function::declare);
    statements();
    function.dropFrom(slot + LOOP_STATE_SLOTS);
    function.emit(isNumeric ? Opcode.FOR_STEP : Opcode.JUMP, slot, 0).operand = start;
    lexer.expectClosing("end", "for", line);
  }

  private void bounds(int slot) {
    pushExpression();
    lexer.expect(",");
    pushExpression();
    if (lexer.accept(",")) {
      pushExpression();
    } else {
      function.emitConstant(1.0);
    }
    function.emit(Opcode.FOR_START, slot, 0);
  }

  private List<String> names() {
    List<String> names = new ArrayList<>();
    do {
      names.add(lexer.expectName());
    } while (lexer.accept(","));
    return names;
  }

  private void namedFunction(int line) {
    int height = function.height;
    Target target = variable(lexer.expectName());
    while (lexer.accept(".")) {
      target = field(target, lexer.expectName());
    }
    boolean isMethod = lexer.accept(":");
    if (isMethod) {
      target = field(target, lexer.expectName());
    }
    functionBody(isMethod, line);
    target.store(function);
    function.dropFrom(height);
  }

  private void locals() {
    if (lexer.accept("function")) {
      function.declare(lexer.expectName());
      functionBody(false, lexer.line());
      return;
    }
    List<String> names = names();
    if (lexer.accept("=")) {
      pushValues(names.size());
    } else {
      names.forEach(name -> function.emitConstant(NIL));
    }
    names.forEach(function::declare);
  }

  private void returnValues() {
    int slot = function.height;
    if (!BLOCK_ENDS.contains(lexer.kind()) && !lexer.is(";")) {
      Expression last = expressionList();
      pushAll(last);
      if (last instanceof Multiple only && function.height == slot && isCall(only)) {
        only.instruction().opcode = Opcode.TAIL_CALL;
      }
    }
    function.emit(Opcode.RETURN, slot, slot - function.height);
  }

  private void callOrAssignment() {
    int height = function.height;
    Expression first = suffixed();
    if (first instanceof Multiple call) {
      call.push(function, 0);
      return;
    }
    ArrayDeque<Target> targets = new ArrayDeque<>();
    targets.push(assignable(first));
    while (lexer.accept(",")) {
      targets.push(assignable(suffixed()));
    }
    lexer.expect("=");
    pushValues(targets.size());
    targets.forEach(target -> target.store(function));
    function.dropFrom(height);
  }

  private Target assignable(Expression expression) {
    if (expression instanceof Target target) {
      return target;
    }
    throw lexer.error("syntax error");
  }

  /** Compiles a list of expressions, and pads or cuts its values to a count. */
  private void pushValues(int count) {
    int end = function.height + count;
    Expression last = expressionList();
    if (last instanceof Multiple multiple) {
      multiple.push(function, Math.max(0, end - function.height));
    } else {
      last.push(function);
    }
    while (function.height < end) {
      function.emitConstant(NIL);
    }
    function.dropFrom(end);
  }

  private static boolean isCall(Multiple multiple) {
    return multiple.instruction().opcode == Opcode.CALL;
  }
}
