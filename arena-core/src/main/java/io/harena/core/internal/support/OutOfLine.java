package io.harena.core.internal.support;

/**
 * The base of a class whose static methods lead to slow paths. It is never thrown.
 *
 * <p>C2 inlines a call that it has seen often, however small a share of all calls that was. A fast
 * path then swallows its slow one, and becomes too big to inline in its own callers or uses up
 * their budget. Libraries cannot ask for {@code @DontInline}, but C2 does not inline a method of a
 * {@code Throwable} subclass when the call is in code that was itself inlined. So a fast path calls
 * a small private method, and that calls the subclass. Only speed depends on it, and how near to
 * the end of the stack a scope can still be closed.
 */
@SuppressWarnings("serial")
public abstract class OutOfLine extends Throwable {
  protected OutOfLine() {}
}
