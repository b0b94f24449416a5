import { deviceSchema, type Device } from '../fet/circuit/device.js';
import { readStructured } from './text/structured.js';

export function readDevice(path: string): Promise<Device> {
  return readStructured(path, deviceSchema, 'bad-device');
}
