/** Runs `lanes` loops side by side, each for as long as `step` gives it something to wait for. */
export async function inLanes(lanes: number, step: () => Promise<unknown> | false | undefined): Promise<void> {
  const lane = async (): Promise<void> => {
    for (let work = step(); work; work = step()) await work;
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}
