import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { absolute } from '../files';
import { hostName } from '../http/target';

export interface Parser<T> {
  /** Completes "It must be …". */
  allowed: string;
  /** Gives undefined for a value that is not allowed. */
  parse(text: string): T | undefined;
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

export const boolean: Parser<boolean> = {
  allowed: 'true or false',
  parse: (value) => BOOLEANS.get(value.toLowerCase()),
};

export function oneOf<const T extends string>(...words: T[]): Parser<T> {
  return {
    allowed: `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`,
    parse: (value) => words.find((word) => word === value.toLowerCase()),
  };
}

export const dotPolicy: Parser<boolean | 'well-known'> = {
  allowed: 'true, false or well-known',
  parse: (value) => (value.toLowerCase() === 'well-known' ? 'well-known' : boolean.parse(value)),
};

function numberBetween(form: RegExp, min: number, max: number): Parser<number>['parse'] {
  return (value) => (form.test(value) && Number(value) >= min && Number(value) <= max ? Number(value) : undefined);
}

export function integer(min: number, max: number): Parser<number> {
  return { allowed: `a whole number from ${min} to ${max}`, parse: numberBetween(/^\d+$/, min, max) };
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
  allowed: 'an IPv4 or IPv6 address',
  parse(value) {
    const bare = value.replace(/^\[(.*)\]$/, '$1');
    return isIP(bare) ? bare : undefined;
  },
};

export const localPath: Parser<string> = {
  allowed: 'a path',
  parse: (value) => text.parse(value) && absolute(value),
};

/** A service whose own folder has gone starts in "/", and "." must not come to mean that. */
export const root: Parser<string> = {
  allowed: 'a path, and "/" only if it is written so',
  parse(value) {
    const path = localPath.parse(value);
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

export type VirtualHost = [name: string, root: string];

export const virtualHosts: Parser<VirtualHost[]> = {
  allowed: 'host=folder pairs separated by commas, each host once and without a port',
  parse(value) {
    const roots = new Map<string, string>();
    for (const pair of value.split(',').filter((item) => item.trim() !== '')) {
      const [, host = '', folder = ''] = /^([^=\s/*]+)\s*=\s*(.+)$/.exec(pair.trim()) ?? [];
      const name = hostName(domainToASCII(host));
      const path = root.parse(folder);
      if (!name || !path || roots.has(name)) return undefined;
      roots.set(name, path);
    }
    return [...roots];
  },
};
