import { acceptsHtml } from '../http/accept';
import { withCustomHeaders } from '../http/custom-headers';
import type { RequestHeaders } from '../http/head';
import { REASONS, type Response } from '../http/response';
import type { System } from '../system';
import type { SiteSettings } from '../settings';

const ADVICE: Partial<Record<number, string>> = {
  401: 'This needs a user name and a password. Reload the page to enter them.',
  403: 'This address is not open to visitors.',
  404: 'There is nothing at this address.',
  410: 'What was at this address has been removed.',
  429: 'There have been too many wrong passwords. Try again in ten minutes.',
  500: "Something is wrong on the server. Its log tells the site's owner what.",
  503: 'The server is busy. Try again in a moment.',
};

/** A browser takes an empty error for a broken site. The page repeats nothing from the request. */
export function withBuiltInPage<T extends Response>(
  response: T,
  request: RequestHeaders,
  site: Pick<SiteSettings, 'hasPreset'>,
  { pack }: Pick<System, 'pack'>,
): T {
  const { status } = response;
  if (status < 400 || response.body || !site.hasPreset) return response;
  const headers = withCustomHeaders(response.headers, [['Vary', 'Accept']]);
  if (!acceptsHtml(request.get('accept'))) return { ...response, headers };

  const page = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${status} ${REASONS[status]}</title>
<body style="max-width: 34rem; margin: 15vh auto; padding: 0 1.5rem; font: 1.1rem/1.5 system-ui, sans-serif">
<h1>${status} ${REASONS[status]}</h1>
<p>${ADVICE[status] ?? 'The server cannot answer this request.'}</p>
`;
  return { ...response, headers: [...headers, ['Content-Type', 'text/html; charset=utf-8']], body: pack(page) };
}
