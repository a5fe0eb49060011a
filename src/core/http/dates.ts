export const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

/** Whole seconds since 1970, which is as exact as HTTP's dates get. */
export type Seconds = number;

const DATE_FORMS = [
  /^[A-Z][a-z]{2}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]+day, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]{2} (?<month>\w{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/,
];

export function currentTime(): Seconds {
  return Math.floor(Date.now() / 1000);
}

export function twoDigits(value: number): string {
  return value < 10 ? `0${value}` : `${value}`;
}

/** One response after another has the same few dates. */
const MOST_REMEMBERED = 64;
const remembered = new Map<Seconds, string>();

export function formatDate(time: Seconds): string {
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  return remembered.get(time) ?? remembered.set(time, writeDate(time)).get(time)!;
}

/** What toUTCString gives, without the time zone data that it would make every worker load. */
function writeDate(time: Seconds): string {
  const date = new Date(time * 1000);
  const day = `${twoDigits(date.getUTCDate())} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
  const clock = `${twoDigits(date.getUTCHours())}:${twoDigits(date.getUTCMinutes())}:${twoDigits(date.getUTCSeconds())}`;
  return `${WEEKDAYS[date.getUTCDay()]}, ${day} ${clock} GMT`;
}

/** Reads the three forms of RFC 9110, section 5.6.7, and nothing else. */
export function parseDate(text: string, now: Seconds): Seconds | undefined {
  const fields = DATE_FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  if (!fields) return undefined;
  const { day = '', month = '', year = '', time = '' } = fields;

  const [hours, minutes, seconds] = time.split(':').map(Number);
  const fullYear = year.length === 2 ? withCentury(Number(year), now) : Number(year);
  const parsed = Date.UTC(fullYear, MONTHS.indexOf(month), Number(day), hours, minutes, seconds) / 1000;
  // Date.UTC would turn 31 February into a day in March.
  const exists = formatDate(parsed).endsWith(`${twoDigits(Number(day))} ${month} ${fullYear} ${time} GMT`);
  return exists ? parsed : undefined;
}

function withCentury(year: number, now: Seconds): number {
  const latest = new Date(now * 1000).getUTCFullYear() + 50;
  return latest - ((latest - year) % 100);
}
