/* The system calls that the script may make, as native.ts describes them. Nothing here looks into the bytes. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/sockios.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"
#include "zlib.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define UNUSED __attribute__((unused))
#define CALL(name) static JSValue call_##name(JSContext *js, UNUSED JSValue self, UNUSED int argc, UNUSED JSValue *argv)

/* ---- Values ---- */

static JSValue throw_errno(JSContext *js) {
#define NAMED(code) [code] = #code
  static const char *const names[] = {
      NAMED(EACCES),    NAMED(EAGAIN),  NAMED(ECONNRESET), NAMED(EHOSTUNREACH), NAMED(ELOOP), NAMED(ENAMETOOLONG),
      NAMED(ENOENT),    NAMED(ENOTDIR), NAMED(ENOTCONN),   NAMED(ENETUNREACH),  NAMED(EPERM), NAMED(EPIPE),
      NAMED(ETIMEDOUT), NAMED(EINVAL),  NAMED(ENOSYS),     NAMED(EILSEQ),
  };
  size_t code = errno;
  JSValue error = JS_NewError(js);
  if (JS_IsException(error)) return error;
  JS_SetPropertyStr(js, error, "message", JS_NewString(js, strerror(code)));
  JS_SetPropertyStr(js, error, "code", JS_NewString(js, code < COUNT(names) && names[code] ? names[code] : "UNKNOWN"));
  return JS_Throw(js, error);
}

static JSValue result(JSContext *js, int64_t value) { return value < 0 ? throw_errno(js) : JS_NewInt64(js, value); }

static int64_t integer(JSContext *js, JSValue value) {
  int64_t number;
  return JS_ToInt64(js, &number, value) ? -1 : number;
}

/* The script keeps bytes in strings, one to a character. QuickJS takes and gives strings as UTF-8. */
static JSValue new_bytes(JSContext *js, const void *data, size_t size) {
  const uint8_t *bytes = data;
  uint8_t bits = 0;
  for (size_t i = 0; i < size; i++) bits |= bytes[i];
  if (bits < 0x80) return JS_NewStringLen(js, data, size);

  char *utf8 = js_malloc(js, 2 * size + 1), *end = utf8;
  if (!utf8) return JS_EXCEPTION;
  for (size_t i = 0; i < size; i++) {
    if (bytes[i] >= 0x80) *end++ = 0xc0 | bytes[i] >> 6;
    *end++ = bytes[i] >= 0x80 ? bytes[i] & 0xbf : bytes[i];
  }
  JSValue string = JS_NewStringLen(js, utf8, end - utf8);
  js_free(js, utf8);
  return string;
}

/* The reverse, ended by a NUL. The caller frees it. */
static char *copy_bytes(JSContext *js, JSValue string, size_t *size) {
  size_t length;
  const char *utf8 = JS_ToCStringLen(js, &length, string);
  char *bytes = utf8 ? js_malloc(js, length + 1) : NULL;
  if (bytes) {
    *size = 0;
    for (size_t i = 0; i < length; i++) {
      uint8_t byte = utf8[i];
      if (byte >= 0xc0 && i + 1 < length) byte = byte << 6 | (utf8[++i] & 0x3f);
      bytes[(*size)++] = byte;
    }
    bytes[*size] = 0;
  }
  JS_FreeCString(js, utf8);
  return bytes;
}

/* False, with errno set, for what is too long to be a path or would end early at a NUL. */
static bool copy_path(JSContext *js, JSValue string, char path[PATH_MAX]) {
  size_t size = 0;
  char *bytes = copy_bytes(js, string, &size);
  bool fits = bytes && size < PATH_MAX && strlen(bytes) == size;
  if (fits) memcpy(path, bytes, size + 1);
  js_free(js, bytes);
  if (!fits) errno = bytes ? ENAMETOOLONG : ENOMEM;
  return fits;
}

/* Not JS_NewObjectFromStr, which in this QuickJS corrupts a shape that other objects share. */
static JSValue new_record(JSContext *js, size_t count, const char **names, JSValue *values) {
  JSValue record = JS_NewObject(js);
  for (size_t i = 0; i < count && !JS_HasException(js); i++)
    JS_DefinePropertyValueStr(js, record, names[i], values[i], JS_PROP_C_W_E);
  return JS_HasException(js) ? JS_EXCEPTION : record;
}

static void free_data(JSRuntime *runtime, UNUSED void *opaque, void *data) { js_free_rt(runtime, data); }

/* Takes over memory from js_malloc. */
static JSValue new_data(JSContext *js, void *data, size_t size) {
  return JS_NewUint8Array(js, data, size, free_data, NULL, false);
}

CALL(pack) {
  size_t size = 0;
  char *bytes = copy_bytes(js, argv[0], &size);
  return bytes ? new_data(js, bytes, size) : JS_EXCEPTION;
}

CALL(unpack) {
  size_t size;
  const uint8_t *data = JS_GetUint8Array(js, &size, argv[0]);
  return data ? new_bytes(js, data, size) : JS_EXCEPTION;
}

/* Only ASCII is as long in UTF-8 as in characters. QuickJS then hands its own copy over. */
CALL(isAscii) {
  int64_t length;
  size_t size;
  const char *utf8 = JS_GetLength(js, argv[0], &length) ? NULL : JS_ToCStringLen(js, &size, argv[0]);
  JS_FreeCString(js, utf8);
  return utf8 ? JS_NewBool(js, size == (size_t)length) : JS_EXCEPTION;
}

/* The build links these in: each name, and then its text. */
CALL(constant) {
  extern const char *const constants[];
  const char *name = JS_ToCString(js, argv[0]), *const *row = constants;
  if (!name) return JS_EXCEPTION;
  while (row[0] && strcmp(row[0], name)) row += 2;
  JS_FreeCString(js, name);
  return row[0] ? JS_NewString(js, row[1]) : JS_UNDEFINED;
}

CALL(loadListings) {
  extern const uint8_t listings[];
  extern const size_t listings_size;
  JSValue script = JS_ReadObject(js, listings, listings_size, JS_READ_OBJ_BYTECODE);
  return JS_IsException(script) ? script : JS_EvalFunction(js, script);
}

CALL(crc32) {
  size_t size;
  const uint8_t *data = JS_GetUint8Array(js, &size, argv[0]);
  return data ? JS_NewInt64(js, crc32_z(integer(js, argv[1]), data, size)) : JS_EXCEPTION;
}

CALL(gzip) {
  enum { GZIP_FRAME = 16, USUAL_MEMORY_LEVEL = 8 };
  size_t size;
  z_stream stream = {.next_in = JS_GetUint8Array(js, &size, argv[0])};
  if (!stream.next_in) return JS_EXCEPTION;
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + GZIP_FRAME, USUAL_MEMORY_LEVEL,
                   Z_DEFAULT_STRATEGY))
    return JS_ThrowOutOfMemory(js);

  stream.avail_in = size;
  stream.avail_out = deflateBound(&stream, size);
  uint8_t *packed = stream.next_out = js_malloc(js, stream.avail_out);
  bool finished = packed && deflate(&stream, Z_FINISH) == Z_STREAM_END;
  deflateEnd(&stream);
  return finished ? new_data(js, packed, stream.total_out) : JS_ThrowOutOfMemory(js);
}

/* ---- Files ---- */

/* Most paths go by way of a descriptor. Starting those at their folder in /proc spares the kernel that walk. */
static int start_of(const char **path) {
  static const char prefix[] = "/proc/self/fd/";
  static int folder = -1;
  if (strncmp(*path, prefix, sizeof prefix - 1)) return AT_FDCWD;
  if (folder < 0 && (folder = openat(AT_FDCWD, prefix, O_PATH)) < 0) return AT_FDCWD;
  *path += sizeof prefix - 1;
  return folder;
}

static JSValue open_with(JSContext *js, JSValue name, int flags) {
  char path[PATH_MAX];
  const char *rest = path;
  if (!copy_path(js, name, path)) return throw_errno(js);
  int start = start_of(&rest);
  return result(js, openat(start, rest, flags));
}

CALL(find) { return open_with(js, argv[0], O_PATH); }

CALL(open) { return open_with(js, argv[0], O_RDONLY); }

/* The C library would try faccessat2 first, which not every kernel has. */
CALL(mayRead) {
  char path[PATH_MAX];
  const char *rest = path;
  if (!copy_path(js, argv[0], path)) return JS_FALSE;
  int start = JS_IsUndefined(argv[1]) ? start_of(&rest) : integer(js, argv[1]);
  return JS_NewBool(js, syscall(SYS_faccessat, start, rest, R_OK) == 0);
}

CALL(close) { return result(js, close(integer(js, argv[0]))); }

static JSValue new_status(JSContext *js, const struct stat *file) {
  char id[48];
  const char *kind = S_ISREG(file->st_mode) ? "file" : S_ISDIR(file->st_mode) ? "directory" : "other";
  snprintf(id, sizeof id, "%llu:%llu", (unsigned long long)file->st_dev, (unsigned long long)file->st_ino);
  const char *names[] = {"kind", "id", "links", "size", "modified", "nanoseconds", "changed"};
  JSValue values[] = {
      JS_NewString(js, kind),
      JS_NewString(js, id),
      JS_NewInt64(js, file->st_nlink),
      JS_NewInt64(js, file->st_size),
      JS_NewInt64(js, file->st_mtim.tv_sec),
      JS_NewInt64(js, file->st_mtim.tv_nsec),
      JS_NewFloat64(js, (double)file->st_ctim.tv_sec * 1000 + (double)(file->st_ctim.tv_nsec / 1000000)),
  };
  return new_record(js, COUNT(names), names, values);
}

CALL(status) {
  struct stat file;
  char path[PATH_MAX];
  bool failed = JS_IsString(argv[0]) ? !copy_path(js, argv[0], path) || stat(path, &file)
                                     : fstat(integer(js, argv[0]), &file) != 0;
  return failed ? throw_errno(js) : new_status(js, &file);
}

CALL(entryStatus) {
  struct stat file;
  char name[PATH_MAX];
  bool failed = !copy_path(js, argv[1], name) || fstatat(integer(js, argv[0]), name, &file, AT_SYMLINK_NOFOLLOW);
  return failed ? throw_errno(js) : new_status(js, &file);
}

CALL(readLink) {
  char path[PATH_MAX], target[PATH_MAX];
  const char *rest = path;
  if (!copy_path(js, argv[0], path)) return throw_errno(js);
  int start = start_of(&rest);
  ssize_t size = readlinkat(start, rest, target, sizeof target);
  return size < 0 ? throw_errno(js) : new_bytes(js, target, size);
}

CALL(list) {
  struct entry {
    uint64_t inode, next;
    uint16_t size;
    uint8_t type;
    char name[];
  };
  _Alignas(struct entry) char block[32768];
  int fd = integer(js, argv[0]);
  if (lseek(fd, 0, SEEK_SET) < 0) return throw_errno(js);
  JSValue names = JS_NewArray(js);
  uint32_t count = 0, most = JS_IsUndefined(argv[1]) ? UINT32_MAX : integer(js, argv[1]);
  long size;
  while ((size = syscall(SYS_getdents64, fd, block, sizeof block)) > 0) {
    for (long at = 0; at < size; at += ((struct entry *)(block + at))->size) {
      const char *name = block + at + offsetof(struct entry, name);
      if (!strcmp(name, ".") || !strcmp(name, "..")) continue;
      JS_SetPropertyUint32(js, names, count++, new_bytes(js, name, strlen(name)));
      if (JS_HasException(js)) return JS_EXCEPTION;
      if (count == most) return names;
    }
  }
  return size < 0 ? throw_errno(js) : names;
}

/*
 * Reading at any offset is what it takes to look into /proc/<pid>/mem, so the filter allows neither pread nor such a
 * seek. It allows a seek from the end, which that file refuses. The loop is for a size that changes meanwhile.
 */
static off_t seek(int fd, off_t start) {
  if (start == 0) return lseek(fd, 0, SEEK_SET);
  off_t size, reached;
  do reached = (size = lseek(fd, 0, SEEK_END)) <= start ? size : lseek(fd, start - size, SEEK_END);
  while (size > start && reached >= 0 && reached != start);
  return reached;
}

CALL(read) {
  int fd = integer(js, argv[0]);
  size_t length = (uint32_t)integer(js, argv[1]), filled = 0;
  uint8_t *data = js_malloc(js, length + 1);
  if (!data) return JS_EXCEPTION;
  off_t start = integer(js, argv[2]);
  ssize_t count = seek(fd, start);
  if (count < start) length = 0;
  while (count >= 0 && filled < length && (count = read(fd, data + filled, length - filled)) > 0) filled += count;
  if (count >= 0) return new_data(js, data, filled);
  JSValue failure = throw_errno(js);
  js_free(js, data);
  return failure;
}

/* ---- Sockets ---- */

CALL(receive) {
  char bytes[16384];
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
  struct iovec part = {bytes, sizeof bytes};
  struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  ssize_t size = recvmsg(integer(js, argv[0]), &message, 0);
  if (size < 0) return throw_errno(js);

  int fd = -1;
  struct cmsghdr *header = CMSG_FIRSTHDR(&message);
  if (header && header->cmsg_type == SCM_RIGHTS) memcpy(&fd, CMSG_DATA(header), sizeof fd);
  const char *names[] = {"bytes", "fd"};
  JSValue values[] = {new_bytes(js, bytes, size), JS_NewInt32(js, fd)};
  return new_record(js, COUNT(names), names, values);
}

CALL(write) {
  int fd = integer(js, argv[0]);
  size_t size;
  const uint8_t *data = JS_GetUint8Array(js, &size, argv[1]);
  return data ? result(js, write(fd, data, size)) : JS_EXCEPTION;
}

CALL(sendFile) {
  off_t start = integer(js, argv[2]);
  return result(js, sendfile(integer(js, argv[0]), integer(js, argv[1]), &start, integer(js, argv[3])));
}

/* ppoll, because aarch64 has no poll. */
CALL(poll) {
  struct pollfd watched[] = {{integer(js, argv[0]), POLLIN, 0}, {integer(js, argv[1]), POLLOUT, 0}};
  int64_t milliseconds = integer(js, argv[2]);
  struct timespec timeout = {milliseconds / 1000, milliseconds % 1000 * 1000000};
  if (ppoll(watched, COUNT(watched), milliseconds < 0 ? NULL : &timeout, NULL) < 0 && errno != EINTR)
    return throw_errno(js);
  return JS_NewBool(js, watched[0].revents != 0);
}

CALL(sendQueue) {
  int bytes;
  return result(js, ioctl(integer(js, argv[0]), SIOCOUTQ, &bytes) ? -1 : bytes);
}

CALL(makeNonBlocking) { return result(js, fcntl(integer(js, argv[0]), F_SETFL, O_NONBLOCK)); }

/* ---- The process ---- */

CALL(exit) { _exit(integer(js, argv[0])); }

/* The engine sets the threshold anew after each collection. */
CALL(startCollector) {
  JS_SetGCThreshold(JS_GetRuntime(js), 0);
  return JS_UNDEFINED;
}

CALL(becomeUser) { return result(js, become_user(integer(js, argv[0]), integer(js, argv[1]))); }

CALL(limitProcess) { return result(js, limit_process(integer(js, argv[0]))); }

CALL(filterSystemCalls) { return result(js, filter_system_calls()); }

CALL(restrictFiles) {
  int64_t count;
  int *granted = JS_GetLength(js, argv[0], &count) ? NULL : js_calloc(js, count + 1, sizeof *granted);
  if (!granted) return JS_EXCEPTION;
  for (int64_t i = 0; i < count; i++) granted[i] = integer(js, JS_GetPropertyInt64(js, argv[0], i));
  JSValue outcome = result(js, restrict_files(granted, count));
  js_free(js, granted);
  return outcome;
}

void bind_calls(JSContext *js, JSValue native) {
/* QuickJS pads the arguments to this count, so argv can be read that far. */
#define BIND(name, arguments) JS_SetPropertyStr(js, native, #name, JS_NewCFunction(js, call_##name, #name, arguments))
  BIND(pack, 1);
  BIND(unpack, 1);
  BIND(isAscii, 1);
  BIND(constant, 1);
  BIND(loadListings, 0);
  BIND(crc32, 2);
  BIND(gzip, 1);
  BIND(find, 1);
  BIND(open, 1);
  BIND(mayRead, 2);
  BIND(close, 1);
  BIND(status, 1);
  BIND(entryStatus, 2);
  BIND(readLink, 1);
  BIND(list, 2);
  BIND(read, 3);
  BIND(receive, 1);
  BIND(write, 2);
  BIND(sendFile, 4);
  BIND(poll, 3);
  BIND(sendQueue, 1);
  BIND(makeNonBlocking, 1);
  BIND(exit, 1);
  BIND(startCollector, 0);
  BIND(becomeUser, 2);
  BIND(limitProcess, 1);
  BIND(filterSystemCalls, 0);
  BIND(restrictFiles, 1);
}
