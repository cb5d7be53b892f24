// Runs in the browser, and draws the report's charts.
import uPlot from 'uplot';
import type { Bar, ChartData, DeploymentBar } from './data';

const SIDES = [
  { key: 'source', label: 'Source', line: '#52606d', color: '#c0262d' },
  { key: 'clone', label: 'Clone', line: '#9cc3ec', color: '#1565c0' },
] as const;

const DEPLOYMENTS = { label: 'Deploy', color: '#2e7d4f', shade: '#2e7d4f14' };

/** In CSS pixels. The lanes of bars sit above the plot. */
const LANE = 13;
const AXIS = 56;

/** A bar's left and right edge in canvas pixels, cut to the plot. Undefined if it is outside. */
function edgesOf(chart: uPlot, { start, end }: Bar): [number, number] | undefined {
  const left = Math.max(chart.bbox.left, chart.valToPos(start, 'x', true));
  const right = Math.min(chart.bbox.left + chart.bbox.width, chart.valToPos(end, 'x', true));
  return right >= left ? [left, Math.max(right, left + 2 * devicePixelRatio)] : undefined;
}

/** `lane` counts upwards from 1, the lane nearest to the plot. */
function drawLane(
  chart: uPlot,
  bars: readonly (Bar & { label?: string })[],
  lane: number,
  label: string,
  color: string,
): void {
  const { ctx, bbox } = chart;
  const unit = devicePixelRatio;
  const top = bbox.top - lane * (LANE + 2) * unit - 8 * unit;
  ctx.save();
  ctx.fillStyle = '#f0f2f5';
  ctx.fillRect(bbox.left, top, bbox.width, LANE * unit);
  ctx.fillStyle = color;
  ctx.font = `${11 * unit}px system-ui, sans-serif`;
  ctx.textAlign = 'right';
  ctx.textBaseline = 'top';
  ctx.fillText(label, bbox.left - 6 * unit, top + unit);
  ctx.textAlign = 'left';
  for (const bar of bars) {
    const [left, right] = edgesOf(chart, bar) ?? [];
    if (left === undefined || right === undefined) continue;
    ctx.fillStyle = color;
    ctx.fillRect(left, top, right - left, LANE * unit);
    ctx.fillStyle = '#fff';
    if (bar.label && ctx.measureText(bar.label).width + 8 * unit < right - left)
      ctx.fillText(bar.label, left + 4 * unit, top + unit);
  }
  ctx.restore();
}

/** Shades the plot while each deployment ran, with a line where it was stopped. */
function drawDeployments(chart: uPlot, deployments: readonly DeploymentBar[]): void {
  const { ctx, bbox } = chart;
  const unit = devicePixelRatio;
  drawLane(chart, deployments, 1, DEPLOYMENTS.label, DEPLOYMENTS.color);
  ctx.save();
  ctx.font = `${11 * unit}px system-ui, sans-serif`;
  ctx.textBaseline = 'bottom';
  ctx.textAlign = 'right';
  for (const deployment of deployments) {
    const [left = 0, right = 0] = edgesOf(chart, deployment) ?? [];
    ctx.fillStyle = DEPLOYMENTS.shade;
    ctx.fillRect(left, bbox.top, right - left, bbox.height);
    const { stoppedAt } = deployment;
    const [stop] = (stoppedAt !== undefined && edgesOf(chart, { start: stoppedAt, end: stoppedAt })) || [];
    if (stop === undefined) continue;
    ctx.fillStyle = DEPLOYMENTS.color;
    ctx.fillRect(stop, bbox.top, unit, bbox.height);
    ctx.fillText('stopped', stop - 4 * unit, bbox.top + bbox.height - 2 * unit);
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
  const lanes = data.deployments ? 3 : 2;
  const hasLines = lines.length > 0;
  if (!hasLines) lines.push({ series: {}, values: times.map(() => 0) });
  const size = (): { width: number; height: number } => ({
    width: element.clientWidth,
    height: (hasLines ? 240 : data.deployments ? 84 : 60) + lanes * (LANE + 2),
  });
  const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });

  const options: uPlot.Options = {
    ...size(),
    padding: [lanes * (LANE + 2) + 10, 20, 0, hasLines ? 0 : AXIS],
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), 'Etc/UTC'),
    legend: { show: hasLines },
    series: [{ label: 'UTC' }, ...lines.map(({ series }) => series)],
    axes: [{}, { show: hasLines, size: AXIS, values: (_, ticks) => ticks.map((tick) => compact.format(tick)) }],
    hooks: {
      draw: [
        (chart): void => {
          SIDES.forEach(({ key, label, color }, index) =>
            drawLane(chart, data[key].firings, lanes - index, label, color),
          );
          if (data.deployments) drawDeployments(chart, data.deployments);
        },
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
