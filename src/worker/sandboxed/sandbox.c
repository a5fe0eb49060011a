/* The layers of confinement. None can be undone, and each says so if it cannot be set. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/audit.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <linux/sockios.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"

#if defined(__x86_64__) && defined(__LP64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__AARCH64EL__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#else
#error "The system call filter is written for x64 and aarch64."
#endif

/* As in messages.ts. */
enum { CLIENT = 0, CHANNEL = 3 };

/* Landlock's interface is fixed, and is spelt out here because older systems lack its header. */
enum { LANDLOCK_CREATE_RULESET = 444, LANDLOCK_ADD_RULE = 445, LANDLOCK_RESTRICT_SELF = 446 };
enum { ASK_VERSION = 1, PATH_BENEATH = 1, READ_FILE = 1 << 2, READ_DIRECTORY = 1 << 3 };

struct __attribute__((packed)) path_rule {
  uint64_t allowed;
  int32_t fd;
};

int become_user(uid_t uid, gid_t gid) { return setgroups(1, &gid) || setgid(gid) || setuid(uid) ? -1 : 0; }

/* Keeps only the rights to read, which a site that is served as root depends on. */
static int drop_capabilities(void) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct held[2], kept[2] = {0};
  if (syscall(SYS_capget, &header, held)) return -1;
  if (!held[0].permitted && !held[1].permitted) return 0;
  kept[0].permitted = kept[0].effective = held[0].effective & (1 << CAP_DAC_OVERRIDE | 1 << CAP_DAC_READ_SEARCH);
  return syscall(SYS_capset, &header, kept);
}

static int lower_limit(int resource, rlim_t most) {
  struct rlimit limit;
  if (getrlimit(resource, &limit)) return -1;
  limit.rlim_cur = limit.rlim_max = limit.rlim_cur < most ? limit.rlim_cur : most;
  return setrlimit(resource, &limit);
}

int limit_process(size_t memory_bytes) {
#ifdef __SANITIZE_ADDRESS__
  /* The sanitizer reserves terabytes of addresses. */
  memory_bytes = RLIM_INFINITY;
#endif
  if (drop_capabilities() || lower_limit(RLIMIT_AS, memory_bytes) || lower_limit(RLIMIT_CORE, 0)) return -1;
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define LOAD_HALF(argument, half) \
  BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[argument]) + 4 * (half))
#define UNLESS(value, skip) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, skip)
#define PASS BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)
#define KILL BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)

#define ALLOW(call) UNLESS(call, 1), PASS
#define DECLINE(call) UNLESS(call, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)
/* For an argument that is an int. Of its bits, those in the mask must be as in the value. */
#define ALLOW_IF(call, argument, mask, value) \
  UNLESS(call, 5), LOAD_HALF(argument, 0), BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask), UNLESS(value, 1), PASS, KILL
/* For an argument that is a descriptor. */
#define ALLOW_UNLESS(call, argument, value) UNLESS(call, 4), LOAD_HALF(argument, 0), UNLESS(value, 1), KILL, PASS
/* From the end of a file, or by no distance. */
#define ALLOW_SEEK                                                                                                  \
  UNLESS(SYS_lseek, 9), LOAD_HALF(2, 0), UNLESS(SEEK_END, 1), PASS, LOAD_HALF(1, 0), UNLESS(0, 3), LOAD_HALF(1, 1), \
      UNLESS(0, 1), PASS, KILL

int filter_system_calls(void) {
  // clang-format off
  static const struct sock_filter filter[] = {
    LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ARCHITECTURE, 1, 0), KILL,
    LOAD(nr),

    /* Files, to read only. */
    ALLOW_IF(SYS_openat, 2, ~(O_PATH | O_LARGEFILE), O_RDONLY),
    ALLOW(SYS_close),
    ALLOW(SYS_fstat),
    ALLOW(SYS_newfstatat),
#ifdef SYS_stat
    ALLOW(SYS_stat),
#endif
    ALLOW(SYS_faccessat),
    ALLOW(SYS_readlinkat),
    ALLOW(SYS_getdents64),
    ALLOW_UNLESS(SYS_read, 0, CLIENT),
    ALLOW_SEEK,

    /* The sockets that the primary hands over. No other can be made, and the client's cannot be read. */
    ALLOW_IF(SYS_recvmsg, 0, ~0u, CHANNEL),
    ALLOW(SYS_write),
    ALLOW_UNLESS(SYS_sendfile, 1, CLIENT),
    ALLOW(SYS_ppoll),
    ALLOW_IF(SYS_ioctl, 1, ~0u, SIOCOUTQ),

    /* Memory, but none that can be run. */
    ALLOW(SYS_brk),
    ALLOW_IF(SYS_mmap, 2, PROT_EXEC, 0),
    ALLOW(SYS_mremap),
    ALLOW(SYS_munmap),
    /* Allocators give advice that differs from one to the next, and do without if it is not taken. */
    DECLINE(SYS_madvise),

    /* The last layer, which can only take rights away. */
    ALLOW(LANDLOCK_CREATE_RULESET),
    ALLOW(LANDLOCK_ADD_RULE),
    ALLOW(LANDLOCK_RESTRICT_SELF),

    ALLOW(SYS_clock_gettime),
    ALLOW(SYS_gettimeofday),
    ALLOW(SYS_restart_syscall),
    ALLOW(SYS_exit_group),
#ifdef __SANITIZE_ADDRESS__
    ALLOW(SYS_sigaltstack),
#endif
    KILL,
  };
  // clang-format on
  struct sock_fprog program = {sizeof filter / sizeof *filter, (struct sock_filter *)filter};
  /* By prctl, which systemd's @system-service allows where it forbids seccomp(2). */
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program, 0, 0);
}

int restrict_files(const int *granted, size_t count) {
  long version = syscall(LANDLOCK_CREATE_RULESET, NULL, 0, ASK_VERSION);
  if (version < 0) return -1;
  /* Every right over files that this version knows is withheld, unless a rule gives it back. */
  int rights = version >= 5 ? 16 : version >= 3 ? 15 : version == 2 ? 14 : 13;
  uint64_t withheld = (1ULL << rights) - 1;
  int ruleset = syscall(LANDLOCK_CREATE_RULESET, &withheld, sizeof withheld, 0);
  if (ruleset < 0) return -1;

  for (size_t i = 0; i < count; i++) {
    struct stat file;
    if (fstat(granted[i], &file)) return -1;
    struct path_rule rule = {S_ISDIR(file.st_mode) ? READ_FILE | READ_DIRECTORY : READ_FILE, granted[i]};
    if (syscall(LANDLOCK_ADD_RULE, ruleset, PATH_BENEATH, &rule, 0)) return -1;
  }
  return syscall(LANDLOCK_RESTRICT_SELF, ruleset, 0) ? -1 : close(ruleset);
}
