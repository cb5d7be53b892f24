import { Annotations, type CfnResource } from 'aws-cdk-lib';
import { cannotClone } from '../../../lambda/core/common/problems';
import type { SourceAlarm } from '../request/source-alarm';
import { deployedUpTo } from '../stacks';
import { AppAlarms } from './app-alarms';
import { cloneResourcesWith, type CloneResource } from './clone-resources';
import type { Templates } from './templates';

const REMEDY = 'Refer to the clones with cloneNameOf() or anyAlarmName(), which carry no dependency';

/** The resources of the app that one `CloneAlarms` reads. */
export class SourceResources {
  readonly appAlarms: AppAlarms;
  /** The sources that were given as constructs of the app. */
  readonly given: ReadonlyMap<CfnResource, SourceAlarm>;
  /**
   * The app's resources behind imported sources: the alarm with that name, or the clone resource that makes the alarm.
   */
  readonly imported: readonly CfnResource[];
  /** For each selector, the alarms that it may match. */
  readonly matches: readonly CfnResource[][];

  constructor(
    private readonly self: CloneResource,
    private readonly templates: Templates,
  ) {
    const { stack } = self.resource;
    const sources = self.sources();
    const imports = sources.filter(({ resource }) => !resource);
    const names = imports.map(({ reference }): unknown => stack.resolve(reference));
    const makers = new Map(
      deployedUpTo(stack)
        .flatMap(cloneResourcesWith)
        .map(({ path, resource }) => [path, resource]),
    );
    this.appAlarms = new AppAlarms(stack, templates);
    this.given = new Map(sources.flatMap((source) => (source.resource ? [[source.resource, source]] : [])));
    this.imported = [
      ...this.appAlarms.withNames(names),
      ...templates.resourcesBehind(names, stack),
      ...imports.flatMap(({ alarm }) => makers.get(alarm.node.scope?.node.path ?? '') ?? []),
    ];
    this.matches = self.selectors.map((selector) => this.appAlarms.selectedBy(selector, self.naming));
  }

  all(): CfnResource[] {
    return [...new Set([...this.given.keys(), ...this.imported, ...this.matches.flat()])];
  }

  /**
   * Warns that a source depends on the clones, and so is deployed too late. Returns an error if no deploy could
   * succeed.
   */
  reportCycle(alarm: CfnResource): string[] {
    const source = this.given.get(alarm);
    if (source && source.literalName === undefined) {
      const cause = 'it depends on what uses the clones, which is a cycle';
      return [cannotClone(source.label, cause, `Give it a literal alarmName. ${REMEDY}`).message];
    }
    const isNamed = source !== undefined || this.imported.includes(alarm);
    // A selected composite gets no warning: it is probably a composite over the clones, and is meant to come later.
    const isSelected = alarm.cfnResourceType === 'AWS::CloudWatch::Alarm' && !this.drivesAutoScaling(alarm);
    if (!isNamed && !isSelected) return [];
    const effect = isNamed ? 'a deploy that creates it fails' : 'it is not cloned until a later deploy';
    const other = this.self.resource.stack.nested ? ', or move the CloneAlarms out of its nested stack' : '';
    Annotations.of(this.self.resource).addWarningV2(
      'cdk-clone-alarms:sourceDeployedLater',
      `${alarm.node.path} ${isNamed ? 'is' : 'may be'} a source, but it is deployed after the clones, as it depends on ` +
        `them or their stack. So ${effect}, and its clone misses its edits. ${REMEDY}${other}` +
        (isNamed ? '.' : '; or put the alarm in excludeNames.'),
    );
    return [];
  }

  /** The provider's selectors skip such an alarm. */
  private drivesAutoScaling(alarm: CfnResource): boolean {
    const { AlarmActions, OKActions, InsufficientDataActions } = this.templates.propertiesOf(alarm);
    return this.templates
      .resourcesBehind([AlarmActions, OKActions, InsufficientDataActions], alarm.stack)
      .some((each) => each.cfnResourceType.endsWith('::ScalingPolicy'));
  }
}
