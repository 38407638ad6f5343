// Preloaded into a measured command, this makes the files of a store as slow as a disk: each read
// waits for the latency, and a microsecond more for each kilobyte. Reads may overlap freely.
//   SLOW_INODES   the files, as inode numbers with spaces between them
//   SLOW_MICROS   the latency
//   SLOW_REPORT   a file to which each process adds its reads, and the most that were in flight at once
#define _GNU_SOURCE
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

enum { MAX_FILES = 64 };

static ino_t inodes[MAX_FILES];
static int files;
static long micros;
static atomic_long reads, waiting, most_waiting;

__attribute__((constructor)) static void read_settings(void) {
  char *rest = getenv("SLOW_INODES");
  while (files < MAX_FILES && (inodes[files] = strtoull(rest, &rest, 10)) != 0) files++;
  micros = atol(getenv("SLOW_MICROS"));
  // By default the kernel lets each sleep run 50 microseconds over.
  prctl(PR_SET_TIMERSLACK, 1);
}

__attribute__((destructor)) static void write_report(void) {
  FILE *report = fopen(getenv("SLOW_REPORT"), "a");
  if (!report) return;
  fprintf(report, "%ld %ld\n", reads, most_waiting);
  fclose(report);
}

static void wait_for_disk(int descriptor, size_t bytes) {
  struct stat status;
  if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode)) return;
  int file = 0;
  while (file < files && inodes[file] != status.st_ino) file++;
  if (file == files) return;

  reads++;
  long together = ++waiting, most = most_waiting;
  while (together > most && !atomic_compare_exchange_weak(&most_waiting, &most, together));
  long nanos = 1000 * micros + bytes;
  struct timespec left = {nanos / 1000000000, nanos % 1000000000};
  while (nanosleep(&left, &left) != 0);
  waiting--;
}

ssize_t pread64(int descriptor, void *buffer, size_t bytes, off64_t offset) {
  wait_for_disk(descriptor, bytes);
  return syscall(SYS_pread64, descriptor, buffer, bytes, offset);
}

ssize_t preadv64(int descriptor, const struct iovec *parts, int count, off64_t offset) {
  size_t bytes = 0;
  for (int i = 0; i < count; i++) bytes += parts[i].iov_len;
  wait_for_disk(descriptor, bytes);
  return syscall(SYS_preadv, descriptor, parts, count, offset, 0);
}

// On a 64-bit system the two spellings are one call.
ssize_t pread(int, void *, size_t, off_t) __attribute__((alias("pread64")));
ssize_t preadv(int, const struct iovec *, int, off_t) __attribute__((alias("preadv64")));
