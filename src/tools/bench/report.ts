import type { Scenario } from './scenarios';

function median(samples: number[]): number {
  return samples.toSorted((a, b) => a - b)[samples.length >> 1]!;
}

function format(value: number): string {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 });
}

export function report({ title, rounds, targets }: Scenario, samples: Record<string, number[]>): string {
  const figures = Object.entries(samples).map(([name, values]) => {
    const range = `${format(Math.min(...values))} to ${format(Math.max(...values))}`;
    return `  ${name.padEnd(44)}${format(median(values)).padStart(8)}   (${range})`;
  });
  const measured = targets.filter(([, , , base]) => base === undefined || base in samples);
  const verdicts = measured.map(([figure, bound, wanted, base]) => {
    const ratio = median(samples[figure]!) / (base ? median(samples[base]!) : 1);
    const isMet = bound === 'at least' ? ratio >= wanted : ratio <= wanted;
    return `  ${isMet ? 'met   ' : 'MISSED'}  ${figure}${base ? ` / ${base}` : ''} = ${ratio.toFixed(3)}, wanted ${bound} ${wanted}`;
  });
  return [`\n${title}: median (range) of ${rounds}`, ...figures, ...verdicts].join('\n');
}
