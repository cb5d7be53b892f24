import { Names, type CustomResource, type IResolveContext } from 'aws-cdk-lib';
import type { IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import { anyAlarmNameOf, cloneNameOf } from '../../../lambda/core/request/naming';
import { cannotClone } from '../../../lambda/core/common/problems';
import type { Handle, Naming } from '../../../lambda/core/request/request';
import { shortHash } from '../../../lambda/core/common/text';
import { addValidation } from '../call-site';
import { portableName } from '../portable-name';
import type { Provider } from '../provider/provider';
import type { SourceAlarm } from '../request/source-alarm';
import { AlarmHandle } from './alarm-handle';
import { checkUse, warnOfCondition } from './conditional-use';
import { endOfName } from './end-of-name';

/** A clone's name that other resources of the app use. */
interface GivenName {
  readonly source: SourceAlarm;
  /** The composite source, if `source` is cloned as its child. */
  readonly composite?: SourceAlarm;
  readonly clone: () => string;
}

/**
 * Gives out handles: the names and `IAlarm`s by which other resources refer to the clones. Each name goes into the
 * request, so that the provider can fail the deploy if no clone has that name.
 */
export class CloneHandles {
  private readonly givenOut: GivenName[] = [];
  private readonly clones = new Map<unknown, IAlarm>();
  private readonly required = new Set<unknown>();
  private any: IAlarm | undefined;

  constructor(
    private readonly scope: Construct,
    private readonly naming: Naming,
    private readonly resource: CustomResource,
    /** The start of the name of `anyAlarm()`. Undefined as long as nothing has asked for that composite. */
    public anyAlarmStem: string | undefined,
    private readonly provider: Provider,
  ) {}

  /** The alarms that must be sources, because a name that was given out depends on them. */
  get sourcesInUse(): SourceAlarm[] {
    return this.givenOut.map(({ source, composite }) => composite ?? source);
  }

  cloneOf(source: SourceAlarm): IAlarm {
    const known = this.clones.get(source.key);
    if (known) return known;
    const start = (context: IResolveContext): string => {
      checkUse(this.scope, source, context);
      return source.cloneNameStart(this.naming);
    };
    const clone = this.handle(`Clone${shortHash(8, source.alarm.node.path)}`, start);
    this.clones.set(source.key, clone);
    this.require(source);
    return clone;
  }

  /** Has the provider check that the source gets a clone, under the name that the template gives out. */
  require(source: SourceAlarm, composite?: SourceAlarm): void {
    if (this.required.has(source.key)) return;
    this.required.add(source.key);
    const clone = (): string => source.cloneNameStart(this.naming) + this.naming.disambiguator;
    this.givenOut.push({ source, composite, clone });
  }

  /** The clone's name, which does not depend on the clones. It depends on the source only if the source's name must. */
  plainNameOf(source: SourceAlarm): string {
    return source.cloneNameStart(this.naming, source.independentName) + this.naming.disambiguator;
  }

  cloneNameOf(source: SourceAlarm): string {
    if (source.independentName === undefined) {
      const cause = "its name is generated or comes from a resource, so its clone's name would depend on that";
      throw new Error(cannotClone(source.label, cause, 'Give it a literal alarmName, or use cloneOf()').message);
    }
    const name = this.plainNameOf(source);
    this.givenOut.push({ source, clone: () => name });
    // This waits for synthesis, as the source may get a condition later. Any use of plain text is invisible, so it
    // always warns.
    const validate = (): string[] => {
      if (source.conditionalIn.length > 0) warnOfCondition(this.scope, source, 'cloneNameOf() gives out its name');
      return [];
    };
    addValidation(this.scope, validate);
    return name;
  }

  anyAlarm(): IAlarm {
    const start = this.anyAlarmName().slice(0, -this.naming.disambiguator.length);
    return (this.any ??= this.handle('Any', () => start));
  }

  anyAlarmName(): string {
    const options = { maxLength: 128, separator: '-', allowedSpecialCharacters: '-_' };
    if (this.anyAlarmStem === undefined) {
      this.anyAlarmStem = Names.uniqueResourceName(this.scope, options);
      this.provider.allowAnyAlarm(this.anyAlarmStem, this.naming.disambiguator);
    }
    return portableName(this.resource.stack, anyAlarmNameOf(this.anyAlarmStem, this.naming));
  }

  /**
   * The names that were given out, for the request. If the provider can derive a name from one of `sources`, that source
   * is flagged as `referenced`, which takes far fewer bytes than an entry in `handles`.
   */
  render(sources: readonly SourceAlarm[]): { referenced: Set<SourceAlarm>; handles: object[] } {
    const named = new Map(this.givenOut.length > 0 ? sources.map((source) => [source.literalName, source]) : []);
    const byKey = new Map(sources.map((source) => [source.key, source]));
    const referenced = new Set<SourceAlarm>();
    const handles = new Map<string, object>();
    for (const { source, composite, clone: produce } of this.givenOut) {
      const [name, clone] = [source.literalName, produce()];
      const ofLiteral = name !== undefined && clone === cloneNameOf(name, this.naming) ? named.get(name) : undefined;
      const flagged = source.hasShortGeneratedName(this.naming) ? byKey.get(source.key) : ofLiteral;
      if ((flagged ?? source).isOptional || composite?.isOptional) continue; // The clone need not exist.
      const handle = source.whenCreated({ source: source.reference, clone } satisfies Handle);
      if (flagged) referenced.add(flagged);
      else handles.set(`${source.label}\n${clone}`, composite?.whenCreated(handle) ?? handle);
    }
    return { referenced, handles: [...handles.values()] };
  }

  /** The request's `optionalHandles`: the sources that `render()` leaves out because they may not exist. */
  renderOptional(): string[] {
    const optional = this.givenOut.filter(({ source, composite }) => source.isOptional || composite?.isOptional);
    return [...new Map(optional.map(({ source }) => [source.label, source.reference])).values()];
  }

  private handle(id: string, nameStart: (context: IResolveContext) => string): IAlarm {
    const { resource, naming } = this;
    return new AlarmHandle(
      this.scope,
      id,
      (context) => nameStart(context) + endOfName(resource, naming.disambiguator, context),
    );
  }
}
