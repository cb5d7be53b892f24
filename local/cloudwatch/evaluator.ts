import { AwsError } from '../api';
import type { Alarms } from './alarms';
import { evaluate, periodOf } from './evaluation';
import type { Metrics } from './metrics';

const TICK_SECONDS = 10;

/** Makes alarms change state with their data. It is off until `start`. */
export class Evaluator {
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly alarms: Alarms,
    private readonly metrics: Metrics,
  ) {}

  /** From now on, evaluates each metric alarm every minute, or every 10 seconds if its period is under a minute. */
  start(): void {
    this.stop();
    this.alarms.evaluatesComposites = true;
    const next = (Math.floor(Date.now() / 1000 / TICK_SECONDS) + 1) * TICK_SECONDS;
    const tick = (): void => {
      this.evaluate(next, (period) => period < 60 || next % 60 === 0);
      this.start();
    };
    this.timer = setTimeout(tick, next * 1000 - Date.now() + 1);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.alarms.evaluatesComposites = false;
  }

  /** Evaluates every alarm once. `now` is in epoch seconds. */
  evaluate(now = Date.now() / 1000, isDue: (period: number) => boolean = () => true): void {
    for (const name of this.alarms.names()) {
      const { type, fields = {} } = this.alarms.get(name) ?? {};
      if (type === 'CompositeAlarm') this.alarms.evaluateComposite(name);
      if (type !== 'MetricAlarm' || !isDue(periodOf(fields))) continue;
      try {
        const verdict = evaluate(fields, this.metrics, now);
        if (verdict) this.alarms.setState(name, verdict.state, verdict.reason, verdict.data);
      } catch (error) {
        // An alarm whose expression or statistic the stand-in cannot compute keeps its state.
        if (!(error instanceof AwsError)) throw error;
      }
    }
  }
}
