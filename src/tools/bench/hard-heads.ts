import { requestHead } from '../../harness/client';

const fill = (unit: string, size: number): string => unit.repeat(size / unit.length);
const withHeader = (name: string, value: string): string => requestHead('/small.html', { [name]: value });

/** Heads of about a given size, each aimed at a pattern that would be quadratic if it were written carelessly. */
export const HARD_HEADS: Record<string, (size: number) => string> = {
  segments: (size) => requestHead(fill('/a.', size)),
  'dot segments': (size) => requestHead(`${fill('/.', size)}/a/b`),
  escapes: (size) => requestHead(`/${fill('%c3', size)}`),
  'user names': (size) => requestHead(`http://${fill('a@', size)}/`),
  'repeated headers': (size) => `GET /small.html HTTP/1.0\r\n${fill('A: b\r\n', size)}\r\n`,
  'folded lines': (size) => withHeader('A', fill('b\r\n ', size)),
  spaces: (size) => withHeader('Accept-Encoding', `a${fill(' ', size)}b`),
  ports: (size) => withHeader('Host', `${fill(':1', size)}x`),
  tags: (size) => withHeader('If-None-Match', fill('W/"a",', size)),
  'high bytes': (size) => withHeader('User-Agent', fill('\xe9', size)),
};
