/** Letters that Unicode does not split into a plain one and an accent, and the quotes that phones type. */
const PLAIN_LETTERS: Record<string, string> = {
  ...{ '\xdf': 'ss', '\xe6': 'ae', '\xf0': 'd', '\xf8': 'o', '\xfe': 'th' },
  ...{ '\u0111': 'd', '\u0131': 'i', '\u0142': 'l', '\u0153': 'oe', '\u03c2': '\u03c3' },
  ...{ '\u2018': "'", '\u2019': "'", '\u201c': '"', '\u201d': '"' },
};
const ACCENT_OR_VARIANT =
  /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u064b-\u065f\xdf\xe6\xf0\xf8\xfe\u0111\u0131\u0142\u0153\u03c2\u2018\u2019\u201c\u201d]/g;

/** For sorting and filtering a listing. QuickJS has no Intl, and both kinds of worker and the browser must agree. */
export function withoutCaseOrAccents(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENT_OR_VARIANT, (letter) => PLAIN_LETTERS[letter] ?? '');
}
