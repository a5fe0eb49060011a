const LEAST_PIXELS = 50;
/** The height of a video's own controls, where a drag seeks. */
const CONTROLS_PIXELS = 80;

function isOnControls({ target, clientY }: Touch): boolean {
  return target instanceof HTMLVideoElement && clientY > target.getBoundingClientRect().bottom - CONTROLS_PIXELS;
}

/** `step` is 1 for a swipe to the left. Pinching, and moving about in a zoomed picture, are left to the browser. */
export function onSwipe(area: HTMLElement, listener: (step: number) => void): void {
  let start: Touch | undefined;
  area.addEventListener(
    'touchstart',
    ({ touches }) => {
      const isZoomed = (visualViewport?.scale ?? 1) > 1.01;
      start = touches.length === 1 && !isZoomed && !isOnControls(touches[0]!) ? touches[0] : undefined;
    },
    { passive: true },
  );
  area.addEventListener('touchend', ({ changedTouches }) => {
    if (!start) return;
    const end = changedTouches[0]!;
    const [across, down] = [start.clientX - end.clientX, start.clientY - end.clientY];
    start = undefined;
    if (Math.abs(across) > Math.max(LEAST_PIXELS, Math.abs(down))) listener(Math.sign(across));
  });
}
