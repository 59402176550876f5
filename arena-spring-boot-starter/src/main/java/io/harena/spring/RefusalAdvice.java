package io.harena.spring;

import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.RestControllerAdvice;
import reactor.core.publisher.Mono;

/**
 * Passes on a refusal that a failed write or future has signalled as it is. Were no handler to
 * match it, WebFlux would give it to an operator that rethrows it. This one comes after the user's.
 */
@RestControllerAdvice
final class RefusalAdvice {
  @ExceptionHandler(OutOfMemoryError.class)
  Mono<Void> passOn(Throwable error) {
    return Mono.error(Refusals.signallableIfFatal(error));
  }
}
