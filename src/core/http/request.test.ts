import fc from 'fast-check';
import { MAX_HEAD_BYTES, takeHead } from './head';
import { addressIn, parseRequest } from './request';

const SEEDED = { seed: 20261218, numRuns: 500 };

/** Feeds the pieces in as the primary does, and stops at the first head. */
function readInPieces(pieces) {
  let received = '';
  for (const piece of pieces) {
    const head = takeHead((received += piece));
    if (head !== undefined) return parseRequest(head);
  }
  return 'incomplete';
}

function cut(text, places) {
  const bounds = [0, ...places.map((place) => place % (text.length + 1)).sort((a, b) => a - b), text.length];
  return bounds.slice(1).map((end, index) => text.slice(bounds[index], end));
}

const served = (path, headers = {}) => ({ target: { path }, headers: new Map(Object.entries(headers)) });

const FIXTURES = [
  ['CRLF', 'GET /a HTTP/1.0\r\nHost: x\r\n\r\n', served('/a', { host: 'x' })],
  ['bare LF', 'GET /a HTTP/1.1\nHOST:x\n\n', served('/a', { host: 'x' })],
  ['blank lines first', '\r\n\r\nGET / HTTP/1.0\r\n\r\n', served('/')],
  ['a body', 'GET / HTTP/1.0\r\n\r\nA: \0body\r\n\r\n', served('/')],
  ['a folded header', 'GET / HTTP/1.0\r\nA: one\r\n\t two \r\n\r\n', served('/', { a: 'one two' })],
  ['a repeated header', 'GET / HTTP/1.0\r\nA: 1\r\na: 2\r\n\r\n', served('/', { a: '1, 2' })],
  ['HEAD', 'HEAD /a HTTP/1.0\r\n\r\n', { ...served('/a'), headOnly: true }],
  ['two hosts', 'GET / HTTP/1.1\r\nHost: a\r\nHost: b\r\n\r\n', { refusal: 400 }],
  ['a space before the colon', 'GET / HTTP/1.1\r\nHost : a\r\n\r\n', { refusal: 400 }],
  ['a bare CR', 'GET / HTTP/1.1\r\nA: b\rc\r\n\r\n', { refusal: 400 }],
  ['a length', 'GET / HTTP/1.0\r\nContent-Length: 007\r\n\r\n', served('/', { 'content-length': '007' })],
  ...['-1', '+1', '1e3', '0x1', '', '1 2', '1\r\nContent-Length: 2'].map((length) => [
    `the length ${JSON.stringify(length)}`,
    `POST / HTTP/1.0\r\nContent-Length: ${length}\r\n\r\n`,
    { refusal: 400 },
  ]),
  ['no version', 'GET /\r\n', { refusal: 400 }],
  ['another version', 'PRI * HTTP/2.0\r\n', { refusal: 400 }],
  ['a TLS handshake', '\x16\x03\x01\x02\x00\x01', { refusal: 400 }],
  ['a bad escape with another method', 'POST /%zz HTTP/1.0\r\n\r\n', { refusal: 400 }],
  ['a method in lower case', 'get / HTTP/1.0\r\n\r\n', { refusal: 405 }],
  ['OPTIONS *', 'OPTIONS * HTTP/1.1\r\n\r\n', { refusal: 405 }],
];

describe.each(FIXTURES)('a request with %s', (_, bytes, expected) => {
  test.each([
    ['whole', [bytes]],
    ['by line', bytes.split(/(?<=\n)/)],
    ['by byte', [...bytes]],
  ])('is read %s', (_, pieces) => {
    expect(readInPieces(pieces)).toMatchObject(expected);
  });
});

test('a head is incomplete until its blank line', () => {
  expect(readInPieces(['GET / HTTP/1.0\r\n', 'Host: x\r\n', '\r'])).toBe('incomplete');
});

test('the size limit is exact, and tells a long request line from long headers', () => {
  const headOf = (size) => `${'GET / HTTP/1.0\r\nA: '.padEnd(size - 4, 'a')}\r\n\r\n`;
  expect(readInPieces([headOf(MAX_HEAD_BYTES)])).toHaveProperty('target.path', '/');
  expect(readInPieces([headOf(MAX_HEAD_BYTES + 1)])).toHaveProperty('refusal', 431);
  expect(readInPieces([`GET /${'a'.repeat(MAX_HEAD_BYTES)}`])).toHaveProperty('refusal', 414);
});

test('any input gives the same result however its bytes are split', () => {
  const anyByte = fc.nat(255).map((code) => String.fromCharCode(code));
  const damage = fc.oneof(anyByte, fc.constantFrom('', '\r', '\n', '\r\n', ' ', ':', 'a'.repeat(MAX_HEAD_BYTES)));
  const input = fc
    .tuple(fc.constantFrom(...FIXTURES.map(([, bytes]) => bytes)), fc.array(fc.nat(), { maxLength: 2 }), damage)
    .map(([bytes, places, inserted]) => cut(bytes, places).join(inserted));

  fc.assert(
    fc.property(input, fc.array(fc.nat()), (bytes, places) => {
      expect(readInPieces(cut(bytes, places))).toEqual(readInPieces([bytes]));
    }),
    SEEDED,
  );
});

test.each([
  ['192.0.2.7:51234', '192.0.2.7'],
  ['198.51.100.1, [2001:db8::1]:443', '2001:db8::1'],
  ['[2001:db8::1]', '2001:db8::1'],
  ['2001:db8::1:443', '2001:db8::1:443'],
  ['192.0.2.7:x', undefined],
  ['[a]:1', undefined],
])("a proxy's %j names the address %j", (value, address) => {
  expect(addressIn(new Map([['x-forwarded-for', value]]), 'x-forwarded-for')).toBe(address);
});
