import { readFileSync } from 'node:fs';
import { Stack, Tags } from 'aws-cdk-lib';
import { CloneAlarms } from '../../infra';
import { clones, imported, numbered, synthesize } from '../support/apps';
import { group } from './attach/support';

/** The source text of the line that the error of a failed synthesis points to. */
function lineBlamedFor(build: (stack: Stack) => unknown) {
  try {
    synthesize(build);
  } catch (error) {
    const [, file, line] = /\n\s+at (.+):(\d+):\d+/.exec(error.message);
    return readFileSync(file, 'utf8').split('\n')[Number(line) - 1];
  }
}

test('an error that only synthesis finds points to the line that made the construct', () => {
  const line = lineBlamedFor((stack) => {
    new CloneAlarms(stack, 'Good', { alarms: [imported(stack, 'a')], disambiguator: 'Rollback' });
    const bad = new CloneAlarms(stack, 'Bad', { alarms: [imported(stack, 'b')], disambiguator: 'Rollback' });
    Tags.of(bad).add('aws:reserved', 'yes');
  });
  expect(line).toContain("'Bad'");
});

test("so does an error of keepInSync's", () => {
  const line = lineBlamedFor((stack) => {
    const alarms = [imported(stack, '{{resolve:ssm:name}}')];
    new CloneAlarms(stack, 'Synced', { alarms, disambiguator: 'Rollback', keepInSync: true });
  });
  expect(line).toContain("'Synced'");
});

test("an attachment's error points to the line that attached the consumer", () => {
  const line = lineBlamedFor((stack) => {
    const rollback = clones(stack, ['a']);
    const full = group(stack, { alarms: numbered(10).map((name) => imported(stack, name)) });
    rollback.attachToDeploymentGroup(group(stack, {}, 'Roomy'));
    rollback.attachToDeploymentGroup(full);
  });
  expect(line).toContain('attachToDeploymentGroup(full)');
});
