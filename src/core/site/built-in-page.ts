import { constant } from '../constants';
import { acceptsHtml } from '../http/accept';
import { toBytes } from '../http/bytes';
import { withCustomHeaders } from '../http/custom-headers';
import type { RequestHeaders } from '../http/head';
import { REASONS, type Response } from '../http/response';
import { encodePath } from '../http/target';
import type { SiteSettings } from '../settings';
import type { System } from '../system';

const TEXTS: Partial<Record<number, [heading: string, advice: string]>> = {
  401: ['This needs a password', 'Reload the page to enter a user name and a password.'],
  403: ['This is not open to visitors', 'The site does not show what is at this address.'],
  404: ['There is nothing here', 'The page may have moved, or the address may have a typo.'],
  410: ['This has gone', 'What was at this address has been removed.'],
  429: ['Too many wrong passwords', 'They came from your address, so no login is taken from it for now.'],
  500: ['Something is wrong on the server', "Its log tells the site's owner what."],
  503: ['The server is busy', 'It has more requests than it can answer, or is waiting for a disk.'],
};

/**
 * A browser takes an empty error for a broken site. It gets this page under a preset, and wherever waiting would help.
 * The page repeats nothing from the request.
 */
export function withBuiltInPage<T extends Response>(
  response: T,
  request: RequestHeaders,
  { hasPreset, prefix }: Pick<SiteSettings, 'hasPreset' | 'prefix'>,
  { pack }: Pick<System, 'pack'>,
): T {
  const { status } = response;
  if (status < 400 || response.body) return response;
  const seconds = Number(response.headers.find(([name]) => name === 'Retry-After')?.[1]);
  if (!hasPreset && !seconds) return response;
  const headers = withCustomHeaders(response.headers, [['Vary', 'Accept']]);
  if (!acceptsHtml(request.get('accept'))) return { ...response, headers };

  const [heading, advice] = TEXTS[status] ?? ['That did not work', 'The server cannot answer this request.'];
  const wait = seconds > 60 ? `${Math.ceil(seconds / 60)} minutes` : `${seconds} second${seconds === 1 ? '' : 's'}`;
  const page = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${status} ${REASONS[status]}</title>
<style>${constant('error style')}</style>
<p class="label">${status} ${REASONS[status]}</p>
<h1>${heading}</h1>
<p>${advice}${seconds ? ` Try again in ${wait}.` : ''}</p>
<p><a href="${encodePath(toBytes(prefix))}/">Go to the home page</a></p>
`;
  return { ...response, headers: [...headers, ['Content-Type', 'text/html; charset=utf-8']], body: pack(page) };
}
