import { headerKey } from './header-keys';
import { type Key, KEYS, SETTINGS, type Settings } from './settings';
import { hasPassword, placesOf, type Site } from './sites';

export function formatValue(value: Settings[Key]): string {
  return Array.isArray(value) ? value.map((item) => [item].flat().join('=')).join(',') : String(value ?? '');
}

/** Every setting in force, as lines of a config file, with the password masked. */
export function describeSettings(settings: Settings): string[] {
  const shown = { ...settings, AUTH_PASSWORD: settings.AUTH_PASSWORD && '********' };
  return [
    ...KEYS.map((key) => `${key}=${quoteIfNeeded(formatValue(shown[key]))}`),
    ...settings.headers.map((header) => `${headerKey(header)}=${quoteIfNeeded(header[1])}`),
  ];
}

function quoteIfNeeded(value: string): string {
  if (!/^[\s"'`]|\s$|\s#/.test(value)) return value;
  const quote = ["'", '"'].find((mark) => !value.includes(mark)) ?? '`';
  return quote + value + quote;
}

export function settingsHelp(): string {
  const rows = KEYS.map((key) => {
    const fallback = formatValue(SETTINGS[key].fallback);
    return `  ${key}${fallback && `=${fallback}`}\n      ${SETTINGS[key].help}`;
  });
  return [
    'Settings and their defaults, for the config file or the environment:',
    ...rows,
    '  HEADER_<NAME>\n      Add a response header, as in HEADER_X_FRAME_OPTIONS=DENY.',
  ].join('\n');
}

export function describeRoot({ DOCUMENT_ROOT, VIRTUAL_HOSTS }: Settings): string {
  return DOCUMENT_ROOT ?? `only the ${VIRTUAL_HOSTS.length > 0 ? 'VIRTUAL_HOSTS' : 'SITE_FILES'}`;
}

export function describeSite(site: Site): string {
  const { settings } = site.source;
  const except = settings.AUTH_EXCEPT.length > 0 ? `, except for ${settings.AUTH_EXCEPT.join(', ')}` : '';
  return `Site ${placesOf(site).join(', ')} serves ${site.root}. Password: ${hasPassword(settings) ? `on${except}` : 'off'}.`;
}
