import { readPause } from '../../../../lambda/core/ownership/pause';

const NOW = Date.UTC(2027, 1, 25, 12);
const pauseOf = (value: string) => readPause({ 'clone-alarms:paused-until': value }, NOW);

test('a clone without the tag is not paused', () => {
  expect(readPause({ team: 'payments' }, NOW)).toEqual({ state: 'none' });
});

test.each([
  ['2027-02-25T13:00:00Z', 'paused', Date.UTC(2027, 1, 25, 13)],
  ['2027-02-25T13:00:00.250Z', 'paused', Date.UTC(2027, 1, 25, 13, 0, 0, 250)],
  ['2027-02-25T13:00', 'paused', Date.UTC(2027, 1, 25, 13)],
  ['20270225T130000Z', 'paused', Date.UTC(2027, 1, 25, 13)],
  ['2027-02-25T08:30:00-0500', 'paused', Date.UTC(2027, 1, 25, 13, 30)],
  ['2027-02-26', 'paused', Date.UTC(2027, 1, 26)],
  ['2027-03-04T12:00:00Z', 'paused', Date.UTC(2027, 2, 4, 12)],
  ['2027-02-25T12:00:00Z', 'expired', Date.UTC(2027, 1, 25, 12)],
  ['2027-02-25T13:00:00+02:00', 'expired', Date.UTC(2027, 1, 25, 11)],
])('%s is %s', (value, state, until) => {
  expect(pauseOf(value)).toEqual({ state, until });
});

test('a pause of over 7 days is invalid', () => {
  expect(pauseOf('2027-03-04T12:00:01Z')).toEqual({
    state: 'invalid',
    reason:
      'The tag clone-alarms:paused-until is ignored, because "2027-03-04T12:00:01Z" is more than 7 days away. ' +
      'Set an earlier time, or remove the tag.',
  });
});

test.each([
  '',
  'tomorrow',
  '1',
  '1803560400',
  '2027-02-30T00:00:00Z',
  '2027-02-25T25:00Z',
  '2027-13-01',
  'Feb 26 2027',
])('%j is unreadable', (value) => {
  expect(pauseOf(value)).toEqual({ state: 'invalid', reason: expect.stringContaining('is not an ISO 8601 time') });
});
