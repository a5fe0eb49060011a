import { onBlockNearScreen } from './blocks';

/** The server writes UTC, which is kept in `dateTime` once the text is local. */
export function utcOf(time: HTMLTimeElement): string {
  return time.dateTime || `${time.textContent.replace(' ', 'T')}Z`;
}

function localize(block: Element): void {
  for (const time of block.querySelectorAll<HTMLTimeElement>('time:not([datetime])')) {
    const date = new Date((time.dateTime = utcOf(time)));
    const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
    time.textContent = shifted.toISOString().replace(/T(.{5}).*/, ' $1');
  }
}

export function showLocalTimes(): void {
  document.getElementById('zone')?.remove();
  onBlockNearScreen(localize);
}
