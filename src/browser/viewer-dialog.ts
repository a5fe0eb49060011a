// What the viewer looks like, and its controls.

import { kindOf } from './kinds';
import { create, folderOf, linkOf, pathOf } from './page';
import { onSwipe } from './swipe';

const KEY_STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

export class ViewerDialog {
  readonly element = create('dialog', { ariaLabel: 'Viewer' });
  private readonly name = create('bdi');
  private readonly place = create('small');
  private readonly download = create('a', {}, 'Download');
  private readonly stage = create('figure');
  private readonly note = create('p', { role: 'status' });
  private readonly previous = create('button', { className: 'previous', ariaLabel: 'Previous' });
  private readonly next = create('button', { className: 'next', ariaLabel: 'Next' });
  private media?: HTMLImageElement | HTMLVideoElement;

  constructor(move: (step: number) => void) {
    const { element, stage, previous, next } = this;
    const close = create('button', { className: 'close', ariaLabel: 'Close', autofocus: true });
    const caption = create('h2', { ariaLive: 'polite', ariaAtomic: 'true' }, this.name, ' ', this.place);
    stage.append(this.note);
    element.append(caption, close, stage, previous, this.download, next);
    document.body.append(element);

    close.addEventListener('click', () => element.close());
    previous.addEventListener('click', () => move(-1));
    next.addEventListener('click', () => move(1));
    onSwipe(stage, move);
    // On the document, since the focus leaves the dialog when a video that had it is replaced.
    document.addEventListener('keydown', (event) => {
      const step = KEY_STEPS[event.key];
      const isForOthers = event.altKey || event.ctrlKey || event.metaKey || event.target instanceof HTMLVideoElement;
      if (!element.open || !step || isForOthers) return;
      event.preventDefault();
      move(step);
    });
  }

  show(item: Element, index: number, count: number): void {
    const { href, textContent: name } = linkOf(item);
    this.name.textContent = name;
    const folder = folderOf(item) ? [', in ', ...item.querySelector('small')!.cloneNode(true).childNodes] : [];
    this.place.replaceChildren(`${index + 1} of ${count}`, ...folder);
    Object.assign(this.download, { href, download: name });
    // A button that was really disabled would lose the keyboard's focus.
    this.previous.ariaDisabled = `${index === 0}`;
    this.next.ariaDisabled = `${index === count - 1}`;

    this.clear();
    // Neither element runs what a file holds, as a frame or an object would.
    const media =
      kindOf(pathOf(item)) === 'video'
        ? create('video', { src: href, ariaLabel: name, controls: true, autoplay: true, playsInline: true })
        : create('img', { src: href, alt: name });
    this.note.textContent = 'Loading\u2026';
    media.onload = media.onloadedmetadata = () => (this.note.textContent = '');
    media.onerror = () => {
      this.clear();
      this.note.textContent = 'This file cannot be shown here. You can try to download it.';
    };
    this.stage.append((this.media = media));
    if (!this.element.open) this.element.showModal();
  }

  /** Also ends the download, which would hold one of the server's slots. */
  clear(): void {
    const { media } = this;
    if (!media) return;
    this.media = undefined;
    media.onload = media.onloadedmetadata = media.onerror = null;
    media.removeAttribute('src');
    if (media instanceof HTMLVideoElement) media.load();
    media.remove();
  }
}
