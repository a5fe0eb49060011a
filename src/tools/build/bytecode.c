/* Compiles the script on standard input, and prints its bytecode as a C array by the name in the argument. */
#include <stdio.h>

#include "quickjs.h"

static char source[1 << 20];

int main(int argc, char **argv) {
  if (argc != 2) return fputs("Give the array's name.\n", stderr), 1;
  size_t length = fread(source, 1, sizeof source - 1, stdin), size;
  if (!feof(stdin)) return fputs("The script is too long.\n", stderr), 1;

  JSContext *js = JS_NewContext(JS_NewRuntime());
  JSValue script = JS_Eval(js, source, length, "worker", JS_EVAL_FLAG_STRICT | JS_EVAL_FLAG_COMPILE_ONLY);
  int flags = JS_WRITE_OBJ_BYTECODE | JS_WRITE_OBJ_STRIP_SOURCE | JS_WRITE_OBJ_STRIP_DEBUG;
  uint8_t *bytecode = JS_IsException(script) ? NULL : JS_WriteObject(js, &size, script, flags);
  if (!bytecode) return fprintf(stderr, "%s\n", JS_ToCString(js, JS_GetException(js))), 1;

  printf("#include <stddef.h>\nconst size_t %s_size = %zu;\nconst unsigned char %s[] = {", argv[1], size, argv[1]);
  for (size_t i = 0; i < size; i++) printf("%d,", bytecode[i]);
  return puts("};") < 0;
}
