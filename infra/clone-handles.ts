import { Lazy, Names, type CustomResource } from 'aws-cdk-lib';
import type { IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import { anyAlarmNameOf, cloneNameOf } from '../lambda/core/naming';
import { cannotClone } from '../lambda/core/problems';
import { READY_ATTRIBUTE, type Handle, type Naming } from '../lambda/core/request';
import { shortHash } from '../lambda/core/text';
import { AlarmHandle } from './alarm-handle';
import type { SourceAlarm } from './source-alarm';

/** The ways in which other resources refer to the clones. The provider checks that each name given out comes true. */
export class CloneHandles {
  readonly givenOut: { readonly source: SourceAlarm; readonly handle: Handle }[] = [];
  /** Set once the composite over all clones is asked for. */
  anyAlarmStem: string | undefined;
  private readonly clones = new Map<unknown, IAlarm>();
  private any: IAlarm | undefined;

  constructor(
    private readonly scope: Construct,
    private readonly naming: Naming,
    private readonly resource: CustomResource,
  ) {}

  cloneOf(source: SourceAlarm): IAlarm {
    const known = this.clones.get(source.key);
    if (known) return known;
    const start = (): string => source.cloneNameStart(this.naming);
    const clone = this.handle(`Clone${shortHash(8, source.alarm.node.path)}`, start);
    this.clones.set(source.key, clone);
    this.giveOut(source, Lazy.uncachedString({ produce: () => start() + this.naming.disambiguator }));
    return clone;
  }

  cloneNameOf(source: SourceAlarm): string {
    const { literalName } = source;
    if (literalName !== undefined) return this.giveOut(source, cloneNameOf(literalName, this.naming));
    const cause = "its name is known only at deploy time, so its clone's name would depend on it";
    throw new Error(cannotClone(source.label, cause, 'Give it a literal alarmName, or use cloneOf()').message);
  }

  anyAlarm(): IAlarm {
    const start = this.anyAlarmName().slice(0, -this.naming.disambiguator.length);
    return (this.any ??= this.handle('Any', () => start));
  }

  anyAlarmName(): string {
    const options = { maxLength: 128, separator: '-', allowedSpecialCharacters: '-_' };
    this.anyAlarmStem ??= Names.uniqueResourceName(this.scope, options);
    return anyAlarmNameOf(this.anyAlarmStem, this.naming);
  }

  /** The disambiguator is read from the resource, so that the reader depends on it. One attribute serves every handle. */
  private handle(id: string, nameStart: () => string): IAlarm {
    return new AlarmHandle(this.scope, id, () => nameStart() + this.resource.getAttString(READY_ATTRIBUTE));
  }

  private giveOut(source: SourceAlarm, clone: string): string {
    this.givenOut.push({ source, handle: { source: source.reference, clone } });
    return clone;
  }
}
