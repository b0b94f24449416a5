import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const forbidImports = (files, regex, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});
const pureMaths = ['src/{rf,fet,calibration,extraction}/**'];

export default defineConfig(
  { ignores: ['dist', 'test/fixtures'] },
  js.configs.recommended,
  {
    files: ['{src,drivers,sims,evidence}/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/no-unnecessary-condition': ['error', { allowConstantLoopConditions: true }],
    },
  },
  {
    files: ['test/**/*.ts', '*.ts'],
    extends: [tseslint.configs.recommended],
    rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  forbidImports(
    pureMaths,
    '^node:|/(drivers|sims|formats|measurement|jobs|mqtt|web|cli|station)/',
    'The maths is pure: no I/O and no clock.',
  ),
  {
    files: pureMaths,
    rules: { 'no-restricted-globals': ['error', 'Date', 'performance', 'process', 'setTimeout', 'console'] },
  },
  forbidImports(
    ['sims/**'],
    '/(fet|calibration|extraction|drivers|measurement)/|/rf/(?!types\\.js)',
    'The simulator has physics and protocols of its own, so that shared mistakes cannot cancel.',
  ),
  forbidImports(
    ['drivers/**', 'src/{formats,measurement,jobs,mqtt,web,station}/**'],
    '/sims/',
    'The simulator is reached only over a socket.',
  ),
);
