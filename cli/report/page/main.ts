// Runs in the browser, and draws the report's charts.
import uPlot from 'uplot';
import type { ChartData, Side } from './data';

const SIDES = [
  { key: 'source', label: 'Source', line: '#52606d', color: '#c0262d' },
  { key: 'clone', label: 'Clone', line: '#9cc3ec', color: '#1565c0' },
] as const;

/** In CSS pixels. The two lanes of firing bars sit above the plot. */
const LANE = 13;
const AXIS = 56;

function drawFirings(chart: uPlot, { firings }: Side, lane: number, label: string, color: string): void {
  const { ctx, bbox } = chart;
  const unit = devicePixelRatio;
  const top = bbox.top - (2 - lane) * (LANE + 2) * unit - 8 * unit;
  ctx.save();
  ctx.fillStyle = '#f0f2f5';
  ctx.fillRect(bbox.left, top, bbox.width, LANE * unit);
  ctx.fillStyle = color;
  ctx.font = `${11 * unit}px system-ui, sans-serif`;
  ctx.textAlign = 'right';
  ctx.textBaseline = 'top';
  ctx.fillText(label, bbox.left - 6 * unit, top + unit);
  for (const { start, end } of firings) {
    const left = Math.max(bbox.left, chart.valToPos(start, 'x', true));
    const right = Math.min(bbox.left + bbox.width, chart.valToPos(end, 'x', true));
    if (right >= left) ctx.fillRect(left, top, Math.max(2 * unit, right - left), LANE * unit);
  }
  ctx.restore();
}

function draw(element: HTMLElement): void {
  const data = JSON.parse(element.dataset.chart ?? '') as ChartData;
  const times = Array.from({ length: data.length }, (_, index) => data.start + index * data.step);
  const lines: { series: uPlot.Series; values: (number | null)[] }[] = [];
  for (const { key, label, line } of [...SIDES].reverse()) {
    const { values, period, factor } = data[key];
    const name = data.clone.values ? `${label}, per ${period}s${factor === 1 ? '' : ` × ${factor}`}` : 'Value';
    if (values) lines.push({ series: { label: name, stroke: line, width: 1 }, values });
  }
  for (const { key, label, color } of SIDES) {
    const { threshold } = data[key];
    const series = { label: `${label} threshold`, stroke: color, width: 1.5, dash: [6, 4], points: { show: false } };
    if (threshold !== undefined) lines.push({ series, values: times.map(() => threshold) });
  }
  const hasLines = lines.length > 0;
  if (!hasLines) lines.push({ series: {}, values: times.map(() => 0) });
  const size = (): { width: number; height: number } => ({ width: element.clientWidth, height: hasLines ? 270 : 90 });
  const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });

  const options: uPlot.Options = {
    ...size(),
    padding: [2 * LANE + 14, 20, 0, hasLines ? 0 : AXIS],
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), 'Etc/UTC'),
    legend: { show: hasLines },
    series: [{ label: 'UTC' }, ...lines.map(({ series }) => series)],
    axes: [{}, { show: hasLines, size: AXIS, values: (_, ticks) => ticks.map((tick) => compact.format(tick)) }],
    hooks: {
      draw: [
        (chart): void =>
          SIDES.forEach(({ key, label, color }, lane) => drawFirings(chart, data[key], lane, label, color)),
      ],
    },
  };
  const chart = new uPlot(options, [times, ...lines.map(({ values }) => values)], element);
  new ResizeObserver(() => element.clientWidth > 0 && chart.setSize(size())).observe(element);
}

for (const details of document.querySelectorAll('details')) {
  const chart = details.querySelector<HTMLElement>('.chart');
  const drawOnce = (): unknown => details.open && chart && !chart.hasChildNodes() && draw(chart);
  details.addEventListener('toggle', drawOnce);
  drawOnce();
}

function openLinked(): void {
  document.getElementById(location.hash.slice(1))?.setAttribute('open', '');
}

addEventListener('hashchange', openLinked);
openLinked();
