export { F50Error, type ErrorCode, type ErrorKind } from './errors.js';
