#include "system.h"

#include <stdint.h>
#include <stdlib.h>

#define LIMIT_SECONDS 120

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#include <process.h>
#include <windows.h>

int poll(struct pollfd *ready, int count, int timeout_ms) {
  (void)count;
  DWORD outcome = WaitForSingleObject((HANDLE)(intptr_t)ready->fd, (DWORD)timeout_ms);
  return outcome == WAIT_FAILED ? -1 : outcome == WAIT_OBJECT_0;
}

/* MinGW's pthread_detach can hang if the thread is ending. */
bool start_detached(void *(*work)(void *data), void *data) {
  return _beginthread((void (*)(void *))(void (*)(void))work, 0, data) != (uintptr_t)-1;
}

#define pipe(ends) _pipe(ends, 4096, _O_BINARY)

void set_variable(const char *name, const char *value) { SetEnvironmentVariableA(name, value); }

static void end_late(void *unused) {
  (void)unused;
  Sleep(1000 * LIMIT_SECONDS);
  TerminateProcess(GetCurrentProcess(), 1);
}

bool is_apart(void) { return getenv("ROPEWAY_TEST_APART"); }

bool passes_apart(const char *name, void (*test)(const void *data), const void *data) {
  if (is_apart()) {
    _beginthread(end_late, 0, NULL);
    test(data);
    exit(0);
  }
  char program[MAX_PATH];
  GetModuleFileNameA(NULL, program, sizeof program);
  _putenv("ROPEWAY_TEST_APART=1");
  intptr_t status = _spawnl(_P_WAIT, program, "contract", name, NULL);
  _putenv("ROPEWAY_TEST_APART=");
  return status == 0;
}
#else
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

bool start_detached(void *(*work)(void *data), void *data) {
  pthread_t thread;
  return pthread_create(&thread, NULL, work, data) == 0 && pthread_detach(thread) == 0;
}

void set_variable(const char *name, const char *value) { setenv(name, value, 1); }

bool is_apart(void) { return false; }

bool passes_apart(const char *name, void (*test)(const void *data), const void *data) {
  (void)name;
  pid_t child = fork();
  if (child == 0) {
    alarm(LIMIT_SECONDS);
    test(data);
    exit(0);
  }
  int status;
  return child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status) &&
         WEXITSTATUS(status) == 0;
}
#endif

int stderr_of(void (*body)(void)) {
  int ends[2], usual = dup(2);
  if (pipe(ends) != 0 || dup2(ends[1], 2) < 0) return -1;
  body();
  close(ends[1]);
  return dup2(usual, 2) < 0 ? -1 : ends[0];
}
