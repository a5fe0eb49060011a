import { type Bytes, toBytes } from '../../http/bytes';
import {
  decodePath,
  encodeComponent,
  encodePath,
  encodeUrl,
  hostName,
  normalPath,
  pairsOf,
  splitPair,
  withoutSlash,
} from '../../http/target';
import {
  type Address,
  type Captures,
  closingPattern,
  fillIn,
  match,
  mayMatch,
  namesIn,
  parsePattern,
  type Pattern,
} from './pattern';
import type { Parsed } from './rule-file';

const REDIRECTS = [301, 302, 303, 307, 308] as const;
const REWRITES = [200, 404, 410] as const;

type RuleStatus = (typeof REDIRECTS)[number] | (typeof REWRITES)[number];

export interface Redirect {
  from: Pattern;
  /** The query must have these. A value that starts with a colon is a placeholder. */
  parameters: [name: Bytes, value: Bytes][];
  to: string;
  status: RuleStatus;
  isForced: boolean;
}

/** `to` is a path in the site for a rewrite, and else a Location. */
export interface Outcome extends Pick<Redirect, 'status' | 'isForced'> {
  to: string;
  /** The name of the rewrite's file does not come from the request. */
  hasFixedName?: boolean;
  /** The rewrite ends as the requested path does, so relative links start from the same folder in both. */
  keepsEnding?: boolean;
}

const RESTRICTS_ACCESS = /\srole\s*=|\s(401|403|451)!?(\s|$)/i;
const PARAMETER = /^([^/=:]+)=(.*)$/;
const STATUS = /^(\d{3})(!?)$/;
const URL_START = /^https?:\/\/([^/?#]+)/i;

export function isRewrite(status: number): boolean {
  return REWRITES.some((rewrite) => rewrite === status);
}

/** With `pathWithSlash`, rules that cannot concern that path may be left out. Those that close paths never are. */
export function parseRedirects(lines: string[], pathWithSlash?: Bytes): Parsed<Redirect> {
  const parsed: Parsed<Redirect> = { rules: [], closed: [], problems: [] };
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index]!.trim();
    if (line === '' || line[0] === '#') continue;
    if (pathWithSlash && !mayMatch(line, pathWithSlash) && !mayRestrict(line)) continue;

    const rule = line.replace(/\s#.*/, '').trim();
    const words = rule.split(/\s+/);
    if (RESTRICTS_ACCESS.test(rule)) {
      // Unless a destination, a status or a condition comes next, the path may go on after a space.
      parsed.closed.push(closingPattern(/^(\/|https?:|\d{3}!?$|\w+=)/i.test(words[1]!) ? words[0]! : rule));
      parsed.problems.push([index + 1, 'this restricts access in a way that is not supported, so its paths get 403']);
      continue;
    }
    const redirect = parseRedirect(words);
    if (typeof redirect === 'string') parsed.problems.push([index + 1, `skipped, because ${redirect}`]);
    else parsed.rules.push(redirect);
  }
  return parsed;
}

/** Far cheaper than the pattern, on an interpreter. */
function mayRestrict(line: string): boolean {
  return line.includes('=') || line.includes('401') || line.includes('403') || line.includes('451');
}

/** Gives the rule, or what is wrong with it. */
function parseRedirect([source = '', ...rest]: string[]): Redirect | string {
  const from = parsePattern(source);
  if (typeof from === 'string') return from;

  const parameters: Redirect['parameters'] = [];
  for (let pair; (pair = PARAMETER.exec(toBytes(rest[0] ?? ''))); rest.shift()) {
    parameters.push([decodePath(pair[1]!), decodePath(pair[2]!)]);
  }
  const [target, ...options] = rest;
  if (target === undefined || STATUS.test(target)) return 'it names no destination';
  const [, digits, force] = STATUS.exec(options[0] ?? '') ?? [];
  if (digits) options.shift();
  if (options.some((option) => option.includes('=')))
    return 'conditions such as Country= and Cookie= are not supported';
  if (options.length > 0) return 'it is not "from to [status]". Write a space in a path as %20';

  const status = [...REDIRECTS, ...REWRITES].find((known) => known === Number(digits ?? 301));
  if (!status) return `the status ${digits} is not supported`;
  // Netlify takes "/* index.html 200" for a file at the top.
  const to = encodeUrl(toBytes(isRewrite(status) && /^[\w-]+\.\w+$/.test(target) ? `/${target}` : target));
  const redirect = { from, parameters, to, status, isForced: force === '!' };
  return problemWithDestination(source, redirect) ?? redirect;
}

function problemWithDestination(source: string, { from, parameters, to, status }: Redirect): string | undefined {
  const authority = URL_START.exec(to)?.[1];
  if (authority === undefined)
    return /^\/(?!\/)/.test(to) ? undefined : 'a destination starts with one "/" or with "https://"';
  if (isRewrite(status)) return 'this server is no proxy, and rewrites only to its own files';

  const typedByClient = ['splat', ...namesIn(from.path), ...parameters.map(([, value]) => value.slice(1))];
  if (namesIn([authority.split(/:([a-z]\w*)/i)]).some((name) => typedByClient.includes(name))) {
    return "a client could choose the destination's host";
  }
  // Behind a proxy the scheme is not known, so this would redirect for ever.
  const isToHttps =
    /^http:/i.test(source) && /^https:/i.test(to) && hostName(URL_START.exec(source)![1]!) === hostName(authority);
  return isToHttps ? 'rules cannot tell HTTP from HTTPS. Use REDIRECT_TO_HTTPS, or the proxy in front' : undefined;
}

/** What the first rule that matches makes of a request. */
export function applyRedirects(rules: Redirect[], address: Address, query: Bytes): Outcome | undefined {
  let pairs: Map<Bytes, Bytes> | undefined;
  for (const { from, parameters, to, status, isForced } of rules) {
    const captures = match(from, address);
    if (!captures || !parameters.every((wanted) => hasParameter(wanted, (pairs ??= pairsOf(query)), captures)))
      continue;

    const [, path = '', ownQuery = '', fragment = ''] = /^([^?#]*)\??([^#]*)(.*)$/.exec(to)!;
    // Two slashes at the start would name another host.
    const filled = fillIn(path, captures, encodePath).replace(/^\/+/, '/');
    if (isRewrite(status)) {
      return { status, isForced, to: normalPath(decodePath(filled)), ...shapeOf(path, captures, address.path) };
    }
    // "/a /a/" matches its own destination, since a trailing slash does not matter.
    if (!from.host && ownQuery === '' && parameters.length === 0 && decodePath(filled) === address.path) continue;

    const isUsedUp = (pair: Bytes): boolean => parameters.some(([name]) => name === splitPair(pair)[0]);
    const kept = query
      .slice(1)
      .split('&')
      .filter((pair) => !isUsedUp(pair));
    const joined = [fillIn(ownQuery, captures, encodeComponent), encodeUrl(kept.join('&'))].filter(Boolean).join('&');
    return { status, isForced, to: `${filled}${joined && `?${joined}`}${fillIn(fragment, captures, encodePath)}` };
  }
  return undefined;
}

function shapeOf(destination: string, captures: Captures, asked: Bytes): Pick<Outcome, 'hasFixedName' | 'keepsEnding'> {
  const name = /[^/]*$/.exec(withoutSlash(destination))![0];
  const ending = captures.get(/:([a-z]\w*)$/i.exec(name)?.[1] ?? '');
  return {
    hasFixedName: fillIn(name, captures, () => '') === name,
    keepsEnding: ending !== undefined && withoutSlash(asked).endsWith(withoutSlash(ending)),
  };
}

function hasParameter([name, wanted]: [Bytes, Bytes], pairs: Map<Bytes, Bytes>, captures: Captures): boolean {
  const value = pairs.get(name);
  if (value === undefined || value.includes('\0')) return false;
  if (wanted.startsWith(':')) captures.set(wanted.slice(1), value);
  return wanted.startsWith(':') || wanted === value;
}
