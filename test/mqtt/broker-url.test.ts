import { expect, onTestFinished, test } from 'vitest';
import { isBrokerUrl, publicUrl } from '../../src/config/broker.js';
import { startEmbeddedBroker } from '../../src/mqtt/broker/embedded-broker.js';
import { StationClient } from '../../src/mqtt/client/client.js';

test.each(['12/secret', '12?secret', '12#secret', 'sec/ret', '100%secret'])(
  'the password %s, not encoded in a URL, is refused and not repeated',
  (password) => {
    const url = `mqtt://station:${password}@broker.example`;
    expect(isBrokerUrl(url)).toBe(false);
    expect(publicUrl(url)).toBe('the broker');
  },
);

test('a URL is logged without its login or query', () => {
  expect(publicUrl('wss://me:p@ss@broker.example:8884/mqtt?token=1')).toBe('wss://broker.example:8884/mqtt');
});

test('a login that is given apart wins over the one in the URL', async () => {
  const login = { username: 'me', password: 'new' };
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0 }, [login]);
  onTestFinished(() => broker.close());
  const access = { url: broker.access.url.replace('//', '//me:old@'), station: 'sim' };
  await expect(StationClient.connect(access)).rejects.toThrow(/Not authorized/);
  await (await StationClient.connect({ ...access, password: 'new' })).close();
});
