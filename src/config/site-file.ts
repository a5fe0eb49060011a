import { dirname } from 'node:path';
import { readEnvFile } from './env-file';
import type { Findings } from './findings';
import { soundsLikeLogin } from './nearest';
import { absolute, boolean } from './parsers';
import { parseSettings } from './resolve';
import { isKey, SETTINGS, type Settings } from './settings';
import { hasPassword, type Source } from './sites';
import { judgeUnknownKeys } from './unknown-keys';

/** These mean nothing without a login. */
const LOGIN_KEYS = ['AUTH_PASSWORD', 'AUTH_EXCEPT', 'AUTH_REALM'];

/** A site file starts from the defaults. It takes nothing from the main config, the environment or the flags. */
export function parseSiteFile(file: string, content: Buffer, main: Settings, findings: Findings): Source {
  const earlierErrors = findings.errors.length;
  const fail = (text: string): void => void findings.errors.push({ text, origin: [] });
  const { assignments, wording, unknown } = readEnvFile(file, content, findings);
  judgeUnknownKeys(unknown, false, {}, assignments, findings);
  for (const [key, { origin }] of assignments) {
    if (!isKey(key) || SETTINGS[key].scope === 'site') continue;
    fail(`${origin}: ${key} is for the whole server, and not for one site. Move it to the main config.`);
    assignments.delete(key);
  }

  const settings = parseSettings(assignments, findings, (path) => absolute(path, dirname(file)));
  if (!assignments.has('DOCUMENT_ROOT')) fail(`${file} needs DOCUMENT_ROOT, the folder that holds its site.`);
  if (settings.TLS_CERT_FILE && !assignments.has('SITE_HOSTS')) {
    fail(`${file} has a certificate, and so needs SITE_HOSTS, by which that is chosen.`);
  }

  // A last line with no line break may have lost its value.
  const whole = wording.isUnfinished ? wording.lines.slice(0, -1) : wording.lines;
  if (!hasPassword(settings) && !whole.some(([key]) => key === 'AUTH_USER' || key === 'AUTH_FILE')) {
    const orNone = 'or the line "AUTH_USER=" and a line break for none.';
    const hints = [
      ...LOGIN_KEYS.flatMap((name) => (assignments.has(name) ? { name, ...assignments.get(name)! } : [])),
      ...unknown.filter(({ name, value }) => soundsLikeLogin(name) && value !== '' && boolean.parse(value) !== false),
    ];
    for (const { name, origin } of hints)
      fail(`${origin}: ${name} turns no login on, so this site would be open. Add AUTH_USER or AUTH_FILE, ${orNone}`);
    if (hasPassword(main)) fail(`${file} has no password, though the main config has one. Give it its own, ${orNone}`);
  }
  // None of these is the main config's fault.
  for (const error of findings.errors.slice(earlierErrors)) error.origin = [];
  return { file, wording, settings };
}
