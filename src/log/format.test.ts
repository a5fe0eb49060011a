import fc from 'fast-check';
import { messageLine, REQUEST_FORMATS, requestLine } from './format';

const time = new Date(2026, 2, 5, 6, 7, 8);
const line = (request, more = {}) =>
  requestLine({
    address: '::ffff:10.0.0.1',
    time,
    requestLine: request,
    status: 200,
    ...more,
    bodyBytes: 7,
  });

test("a client's quotes, control bytes and URL passwords do not reach the log", () => {
  const answer = { user: 'a [b', referer: 'http://ada:hunter2@site/', userAgent: '\x1b[31m\\\xff' };
  expect(line('GET http://ada:hunter2@site/"\n', answer).replace(/ [+-]\d{4}\]/, ']')).toBe(
    String.raw`10.0.0.1 - a\x20\x5bb [05/Mar/2026:06:07:08] "GET http://site/\"\x0a" 200 7 "http://site/" "\x1b[31m\\\xff"` +
      '\n',
  );
});

test('whatever a client sends makes one well-formed line of under 4096 bytes', () => {
  const quoted = String.raw`"(?:[ !#-[\]-~]|\\["\\]|\\x[\da-f]{2})+"`;
  const combined = new RegExp(String.raw`^10\.0\.0\.1 - - \[[^\]]+\] ${quoted} 200 7 ${quoted} ${quoted}\n$`);
  const bytes = fc
    .tuple(fc.uint8Array(), fc.constantFrom(1, 1000))
    .map(([codes, times]) => String.fromCharCode(...codes).repeat(times));
  fc.assert(
    fc.property(bytes, bytes, bytes, (request, referer, userAgent) => {
      const text = line(request, { referer, userAgent });
      expect(text).toMatch(combined);
      expect(text.length).toBeLessThan(4096);
    }),
    { seed: 5 },
  );
});

test('whatever a client sends makes one valid JSON object, in ASCII and of under 4096 bytes', () => {
  const unit = fc.constantFrom('a', '"', '\\', '\0', '\n', '\x7f', '\xff', '\xc2\x9b', '\xf0\x9f\x98\x80');
  const bytes = fc.tuple(fc.string({ unit }), fc.constantFrom(1, 3000)).map(([text, times]) => text.repeat(times));
  fc.assert(
    fc.property(bytes, bytes, (sent, host) => {
      const record = { address: '::1', time, status: 200, bodyBytes: 7, milliseconds: 1.5, host };
      const text = REQUEST_FORMATS.json({
        ...record,
        requestLine: `${sent} ${sent}`,
        user: sent,
        referer: sent,
        userAgent: sent,
      });
      expect([/^[ -~]*\n$/.test(text), text.length < 4096, (JSON.parse(text).agent ?? '').isWellFormed()]).toEqual([
        true,
        true,
        true,
      ]);
    }),
    { seed: 21 },
  );
});

test('a message stays on one line, and is coloured only when asked', () => {
  expect(messageLine('WARN', 'a\nb', time, false)).toBe('06:07:08 [WARN] a\\x0ab\n');
  expect(messageLine('WARN', 'a', time, true)).toBe('06:07:08 \x1b[33m[WARN]\x1b[0m a\n');
});
