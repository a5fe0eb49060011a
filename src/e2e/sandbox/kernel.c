/* "kernel <feature> <command>" runs a command as a kernel without that feature would. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { LANDLOCK_CREATE_RULESET = 444 };

/* The call fails with the error, if its first argument is `first` under the mask. */
static const struct feature {
  const char *name;
  unsigned call, mask, first, error;
} features[] = {
    {"Landlock", LANDLOCK_CREATE_RULESET, 0, 0, ENOSYS},
    {"seccomp", SYS_prctl, ~0u, PR_SET_SECCOMP, EINVAL},
    {"sendfile", SYS_sendfile, 0, 0, ENOSYS},
    {"sendfile on this disk", SYS_sendfile, 0, 0, EINVAL},
};

static int take_away(const struct feature *feature) {
  struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, feature->call, 0, 4),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[0])),
      BPF_STMT(BPF_ALU | BPF_AND | BPF_K, feature->mask),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, feature->first, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | feature->error),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

int main(int argc, char **argv) {
  for (size_t i = 0; argc > 2 && i < sizeof features / sizeof *features; i++)
    if (!strcmp(argv[1], features[i].name) && !take_away(&features[i])) execv(argv[2], argv + 2);
  return 2;
}
