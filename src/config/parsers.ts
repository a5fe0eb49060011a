import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { domainToASCII } from 'node:url';
import { UserError } from '../core/errors';
import { toBytes, toText } from '../core/http/bytes';
import { decodePath, hostName, normalPath } from '../core/http/target';

/** Makes a path of the config absolute. */
export type Locate = (path: string) => string;

export interface Parser<T> {
  /** Completes "It must be …". */
  allowed: string;
  /** A value that is cut short is not allowed, or does no harm. Any other may be a path or a name that opens more. */
  isWord?: boolean;
  /** Gives undefined for a value that is not allowed. Without `locate`, relative paths start at the working directory. */
  parse(text: string, locate?: Locate): T | undefined;
}

const LONGEST_TIMEOUT = 86_400;
const BOOLEANS = new Map<string, boolean>([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export const text: Parser<string> = {
  allowed: 'text without control characters',
  parse: (value) => (/[\x00-\x08\x0a-\x1f\x7f]/.test(value) ? undefined : value),
};

/** Basic Auth ends the name at the first colon. */
export const userName: Parser<string> = {
  allowed: 'a name without a colon',
  parse: (value) => (value.includes(':') ? undefined : text.parse(value)),
};

export const boolean: Parser<boolean> = {
  allowed: 'true or false',
  isWord: true,
  parse: (value) => BOOLEANS.get(value.toLowerCase()),
};

export function oneOf<const T extends string>(...words: T[]): Parser<T> {
  return {
    allowed: `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`,
    isWord: true,
    parse: (value) => words.find((word) => word === value.toLowerCase()),
  };
}

export const dotPolicy: Parser<boolean | 'well-known'> = {
  allowed: 'true, false or well-known',
  isWord: true,
  parse: (value) => (value.toLowerCase() === 'well-known' ? 'well-known' : boolean.parse(value)),
};

function numberBetween(form: RegExp, min: number, max: number): Parser<number>['parse'] {
  return (value) => (form.test(value) && Number(value) >= min && Number(value) <= max ? Number(value) : undefined);
}

export function integer(min: number, max: number): Parser<number> {
  return { allowed: `a whole number from ${min} to ${max}`, isWord: true, parse: numberBetween(/^\d+$/, min, max) };
}

export function seconds(min: number): Parser<number> {
  return {
    allowed: `a number of seconds from ${min} to ${LONGEST_TIMEOUT}`,
    parse: numberBetween(/^\d+(\.\d+)?$/, min, LONGEST_TIMEOUT),
  };
}

export const size: Parser<number> = {
  allowed: 'a size above zero, such as 65536, 64K, 16M or 1G',
  parse(value) {
    const [, digits, unit] = /^(\d+) ?(?:([KMG])I?)?B?$/.exec(value.toUpperCase()) ?? [];
    const bytes = Number(digits) * 1024 ** (unit ? 'KMG'.indexOf(unit) + 1 : 0);
    return Number.isSafeInteger(bytes) && bytes > 0 ? bytes : undefined;
  },
};

export const address: Parser<string> = {
  allowed: 'an IPv4 or IPv6 address, or localhost',
  parse(value) {
    if (value.toLowerCase() === 'localhost') return '127.0.0.1';
    const bare = value.replace(/^\[(.*)\]$/, '$1');
    return isIP(bare) ? bare : undefined;
  },
};

/** In the form "address:port". */
export const endpoint: Parser<string> = {
  allowed: 'a port, or an address and a port, as in 9180 or 192.168.1.20:9180',
  parse(value) {
    const [, host = 'localhost', digits = ''] = /^(?:(\[.*\]|[^:]+):)?(\d+)$/.exec(value) ?? [];
    const [bare, port] = [address.parse(host), integer(0, 65535).parse(digits)];
    if (bare === undefined || port === undefined) return undefined;
    return isIP(bare) === 6 ? `[${bare}]:${port}` : `${bare}:${port}`;
  },
};

/** For what `endpoint` gives. */
export function splitEndpoint(value: string): { host: string; port: number } {
  const [, host = '', port] = /^\[?(.*?)\]?:(\d+)$/.exec(value)!;
  return { host, port: Number(port) };
}

export function absolute(path: string, folder = ''): string {
  try {
    return resolve(folder, path);
  } catch {
    throw new UserError(`Cannot find "${path}", because the working directory has been deleted. Start from another.`);
  }
}

export const localPath: Parser<string> = {
  allowed: 'a path',
  parse: (value, locate = absolute) => text.parse(value) && locate(value),
};

/** The kernel would cut a longer one short. */
export const socketPath: Parser<string> = {
  allowed: 'a path of at most 107 bytes in all',
  parse(value, locate) {
    const path = localPath.parse(value, locate);
    return path && Buffer.byteLength(path) <= 107 ? path : undefined;
  },
};

/** A service whose own folder has gone starts in "/", and "." must not come to mean that. */
export const root: Parser<string> = {
  allowed: 'a path, and "/" only if it is written so',
  parse(value, locate) {
    const path = localPath.parse(value, locate);
    return path === '/' && !value.startsWith('/') ? undefined : path;
  },
};

export const sitePath: Parser<string> = {
  allowed: 'the path of a file in the site, without ".."',
  parse: (value) => (value.split('/').includes('..') || value.endsWith('/') ? undefined : text.parse(value)),
};

export const rootedSitePath: Parser<string> = {
  allowed: 'the path of a file in the site, starting with "/" and without ".."',
  parse: (value) => (value.startsWith('/') ? sitePath.parse(value) : undefined),
};

export const siteFolder: Parser<string> = {
  allowed: 'the path of a folder in the site, starting with "/" and without ".."',
  parse: (value) => rootedSitePath.parse(`${value}/.`) && value,
};

export function itemsOf(list: string): string[] {
  return list
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}

function listOf<T>(allowed: string, parseItem: Parser<T>['parse']): Parser<T[]> {
  return {
    allowed,
    parse(value, locate) {
      const items = itemsOf(value).map((item) => parseItem(item, locate));
      return items.every((item) => item !== undefined) ? items : undefined;
    },
  };
}

export const localPaths = listOf('paths separated by commas', (item, locate) => root.parse(item, locate));

function mediaType(value: string): string | undefined {
  return /^[\w.+-]+\/[\w.+-]+( *; *[\w-]+=[\w.:-]+)*$/.test(value) ? value.toLowerCase() : undefined;
}

export const defaultType: Parser<string> = {
  allowed: 'auto, or a media type such as text/plain',
  parse: (value) => (value.toLowerCase() === 'auto' ? 'auto' : mediaType(value)),
};

export const mediaTypes = listOf('extension=type pairs separated by commas', (pair): [string, string] | undefined => {
  const [, extension, written = ''] = /^\.?([\w+-]+)\s*=\s*(.+)$/.exec(pair) ?? [];
  const type = mediaType(written);
  return extension && type ? [extension.toLowerCase(), type] : undefined;
});

/** Each in the form that a browser sends. */
export const origins = listOf('*, or origins such as https://a.example separated by commas', (item) => {
  if (item === '*') return item;
  if (!/^[a-z][\w+.-]*:\/\/[^\s/?#*@]+\/?$/i.test(item) || !URL.canParse(item)) return undefined;
  const { protocol, host } = new URL(item);
  return `${protocol}//${host}`;
});

/** As a request's path would be decoded, and without a trailing slash. */
function urlPath(value: string): string | undefined {
  const path = normalPath(toText(decodePath(toBytes(value)))).replace(/\/$/, '');
  return /[*?]/.test(value) ? undefined : rootedSitePath.parse(path);
}

export const publicPaths = listOf('paths below "/" separated by commas, without "..", "*" or "?"', urlPath);

export const pathPrefix: Parser<string> = {
  allowed: 'a path that starts with "/", without "..", "*" or "?"',
  parse: (value) => (value === '/' ? '' : urlPath(value)),
};

/** As a browser sends it. */
function domain(value: string): string | undefined {
  return /[\s/*]/.test(value) ? undefined : hostName(domainToASCII(value)) || undefined;
}

export const hostNames = listOf('host names separated by commas, without a port or a wildcard', domain);

export const headerName: Parser<string> = {
  allowed: 'the name of a header',
  parse: (value) => (/^[\w-]+$/.test(value) ? value : undefined),
};

export type VirtualHost = [name: string, root: string];

export const virtualHosts: Parser<VirtualHost[]> = {
  allowed: 'host=folder pairs separated by commas, each host once and without a port',
  parse(value) {
    const roots = new Map<string, string>();
    for (const pair of itemsOf(value)) {
      const [, host = '', folder = ''] = /^([^=\s/*]+)\s*=\s*(.+)$/.exec(pair) ?? [];
      const name = domain(host);
      const path = root.parse(folder);
      if (!name || !path || roots.has(name)) return undefined;
      roots.set(name, path);
    }
    return [...roots];
  },
};
