import { formatSize } from '../core/sizes';
import { CLASSES, type Status } from './status';

const HEADINGS = ['Site', 'OK', 'Moved', 'Refused', 'Failed', 'Sent', 'Dropped', 'Wrong logins'];
/** So that it fits one screen. The busiest are shown. */
const MOST_SITES = 8;
const MOST_CERTIFICATES = 4;
const UNITS: [name: string, ms: number][] = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
  ['second', 1000],
];

/** For --status. */
export function formatScreen(status: Status, now: number): string {
  const { lastReload, slots, slotsInUse, waiting } = status;
  const certificates = status.certificates.toSorted((a, b) => a.expires - b.expires);
  const outcome = lastReload?.problems.length
    ? ['it was refused:', ...lastReload.problems.slice(0, 3)]
    : ['it worked.'];
  return [
    `${status.product} has been up for ${duration(now - status.started)}.`,
    status.workers.summary,
    `Slots: ${slotsInUse} of ${slots} in use. Requests waiting: ${waiting}.`,
    '',
    ...tableOf(status.sites),
    '',
    ...certificates.slice(0, MOST_CERTIFICATES).map(({ file, expires }) => {
      const when = expires > now ? `ends in ${duration(expires - now)}` : `ENDED ${duration(now - expires)} ago`;
      return `The certificate ${file} ${when}, on ${new Date(expires).toISOString().slice(0, 10)}.`;
    }),
    ...(certificates.length > MOST_CERTIFICATES ? [`${certificates.length - MOST_CERTIFICATES} more end later.`] : []),
    lastReload
      ? `The last reload was ${duration(now - lastReload.time)} ago, and ${outcome.join('\n  ')}`
      : 'There has been no reload.',
  ].join('\n');
}

function tableOf(sites: Status['sites']): string[] {
  const numbers = sites.map(({ name, answers, bytes, drops, wrongLogins }) => ({
    name,
    total: answers.reduce((sum, count) => sum + count),
    values: [...answers, bytes, drops, wrongLogins],
  }));
  if (numbers.length > MOST_SITES + 1) {
    const rest = numbers.sort((a, b) => b.total - a.total).splice(MOST_SITES);
    const values = rest[0]!.values.map((_, column) => rest.reduce((sum, { values }) => sum + values[column]!, 0));
    numbers.push({ name: `${rest.length} more`, total: 0, values });
  }
  const cell = (value: number, column: number): string => (column === CLASSES.length ? formatSize(value) : `${value}`);
  const rows = [HEADINGS, ['', ...CLASSES], ...numbers.map(({ name, values }) => [name, ...values.map(cell)])];
  const widths = HEADINGS.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows.map((row) => row.map((text, column) => text[column ? 'padStart' : 'padEnd'](widths[column]!)).join('  '));
}

function duration(ms: number): string {
  const [name, length] = UNITS.find(([, length]) => ms >= 2 * length) ?? UNITS.at(-1)!;
  const count = Math.max(0, Math.floor(ms / length));
  return `${count} ${name}${count === 1 ? '' : 's'}`;
}
