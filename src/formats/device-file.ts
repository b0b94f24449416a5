import { deviceSchema, type Device } from '../fet/circuit/device.js';
import { parseStructured, readStructured } from './text/structured.js';

export function parseDevice(text: string, fileName: string): Device {
  return parseStructured(text, fileName, deviceSchema, 'bad-device');
}

export function readDevice(path: string): Promise<Device> {
  return readStructured(path, deviceSchema, 'bad-device');
}
