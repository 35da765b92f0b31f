package io.txkv.torture.history;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Queue;

/** A directed graph that finds a cycle in time and space linear in its size. */
final class Graph<L> {
  record Edge<L>(int from, int to, L label) {}

  private static final int NONE = -1;

  // The edges that leave a node form a linked list through these arrays.
  private final int[] firstEdge;
  private int[] nextEdge = new int[16];
  private int[] sources = new int[16];
  private int[] targets = new int[16];
  private final List<L> labels = new ArrayList<>();

  Graph(int nodes) {
    firstEdge = new int[nodes];
    Arrays.fill(firstEdge, NONE);
  }

  void add(int from, int to, L label) {
    int edge = labels.size();
    if (edge == targets.length) {
      nextEdge = Arrays.copyOf(nextEdge, 2 * edge);
      sources = Arrays.copyOf(sources, 2 * edge);
      targets = Arrays.copyOf(targets, 2 * edge);
    }
    labels.add(label);
    sources[edge] = from;
    targets[edge] = to;
    nextEdge[edge] = firstEdge[from];
    firstEdge[from] = edge;
  }

  /** Returns the edges of some cycle in order, or none. */
  List<Edge<L>> findCycle() {
    int[] unexplored = firstEdge.clone();
    boolean[] onPath = new boolean[firstEdge.length];
    int[] path = new int[firstEdge.length];
    for (int root = 0; root < firstEdge.length; root++) {
      path[0] = root;
      for (int depth = 0; depth >= 0; ) {
        int node = path[depth];
        int edge = unexplored[node];
        onPath[node] = edge != NONE;
        if (edge == NONE) {
          depth--;
        } else if (onPath[targets[edge]]) {
          return shortestCycleThrough(node);
        } else {
          unexplored[node] = nextEdge[edge];
          path[++depth] = targets[edge];
        }
      }
    }
    return List.of();
  }

  private List<Edge<L>> shortestCycleThrough(int start) {
    int[] reachedBy = new int[firstEdge.length];
    Arrays.fill(reachedBy, NONE);
    Queue<Integer> frontier = new ArrayDeque<>(List.of(start));
    while (reachedBy[start] == NONE) {
      for (int edge = firstEdge[frontier.remove()]; edge != NONE; edge = nextEdge[edge]) {
        if (reachedBy[targets[edge]] == NONE) {
          reachedBy[targets[edge]] = edge;
          frontier.add(targets[edge]);
        }
      }
    }
    List<Edge<L>> cycle = new ArrayList<>();
    int node = start;
    do {
      int edge = reachedBy[node];
      cycle.add(new Edge<>(sources[edge], node, labels.get(edge)));
      node = sources[edge];
    } while (node != start);
    Collections.reverse(cycle);
    return cycle;
  }
}
