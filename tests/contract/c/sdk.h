/* What the tests of the notes library share. */
#ifndef SDK_H
#define SDK_H

#include "harness.h"
#include "notes_mocks.h"

typedef struct sdk {
  ropeway_endpoint endpoint;
  ropeway_scope scope;
} sdk;

/* The shared endpoint, and a scope in it. Each failure that it reports is a note of C's, "{method}
 * failed". */
sdk open_sdk(void);
/* The same for an endpoint of its own, which has this queue. */
sdk open_queued_sdk(ropeway_queue queue);
/* Checks that nothing outlives the scope, and closes the endpoint. */
void close_sdk(sdk it);
/* Rust's notes. */
uint32_t rust_noted(const char *note);
void await_rust(const char *note);
/* Whether an output is this text. It frees the output. */
bool is_text(ropeway_string *output, const char *text);

#endif
