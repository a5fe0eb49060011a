/** The sandboxed worker's runtime defines this. On its interpreter, a pattern over every character is slow. */
declare const native: { isAscii: (text: string) => boolean } | undefined;

const NOT_ASCII = /[^\x00-\x7f]/;

export const isAscii =
  typeof native === 'undefined' ? (text: string): boolean => !NOT_ASCII.test(text) : native.isAscii;
