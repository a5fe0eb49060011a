import type { Bytes } from '../http/bytes';
import { withoutSlash } from '../http/target';
import { match } from '../site/rules/pattern';
import { applyRedirects, parseRedirects } from '../site/rules/redirects';
import { readRuleFile } from '../site/rules/rule-file';
import type { Visit } from '../site/visit';

/**
 * Tells the paths at which a visitor gets something other than what lies there: another site, or what a forced rule says.
 * The gate knows of neither. Undefined if there are none.
 */
export function hiddenPaths({ root, settings, host, otherSites = [] }: Visit): ((path: Bytes) => boolean) | undefined {
  const rules = settings.SITE_RULES ? parseRedirects(readRuleFile('_redirects', root)).rules : [];
  const forced = rules.filter(({ isForced }) => isForced);
  if (forced.length + otherSites.length === 0) return undefined;

  return (path) => {
    if (otherSites.includes(withoutSlash(path))) return true;
    if (!forced.some(({ from }) => match(from, { host, path }))) return false;
    // An earlier rule that is not forced leaves the file alone, and so does one that rewrites a path to itself.
    const outcome = applyRedirects(rules, { host, path }, '');
    return outcome?.isForced === true && !(outcome.status === 200 && withoutSlash(outcome.to) === withoutSlash(path));
  };
}
