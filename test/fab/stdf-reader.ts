// A reader of STDF V4 that shares nothing with the writer. Its tables were compared with those of cmars/pystdf.
import { readFileSync } from 'node:fs';

const COUNTS = 'PART_CNT RTST_CNT ABRT_CNT GOOD_CNT FUNC_CNT';
const LAYOUTS = {
  '0 10': 'FAR U1 CPU_TYPE STDF_VER',
  '1 10': `MIR U4 SETUP_T START_T U1 STAT_NUM C1 MODE_COD RTST_COD PROT_COD U2 BURN_TIM C1 CMOD_COD Cn LOT_ID PART_TYP NODE_NAM
    TSTR_TYP JOB_NAM JOB_REV SBLOT_ID OPER_NAM EXEC_TYP EXEC_VER TEST_COD TST_TEMP USER_TXT AUX_FILE`,
  '1 20': 'MRR U4 FINISH_T C1 DISP_COD Cn USR_DESC EXC_DESC',
  '1 30': `PCR U1 HEAD_NUM SITE_NUM U4 ${COUNTS}`,
  '1 40': 'HBR U1 HEAD_NUM SITE_NUM U2 HBIN_NUM U4 HBIN_CNT C1 HBIN_PF Cn HBIN_NAM',
  '1 50': 'SBR U1 HEAD_NUM SITE_NUM U2 SBIN_NUM U4 SBIN_CNT C1 SBIN_PF Cn SBIN_NAM',
  '2 10': 'WIR U1 HEAD_NUM SITE_GRP U4 START_T Cn WAFER_ID',
  '2 20': `WRR U1 HEAD_NUM SITE_GRP U4 FINISH_T ${COUNTS} Cn WAFER_ID FABWF_ID`,
  '2 30': 'WCR R4 WAFR_SIZ DIE_HT DIE_WID U1 WF_UNITS C1 WF_FLAT I2 CENTER_X CENTER_Y C1 POS_X POS_Y',
  '5 10': 'PIR U1 HEAD_NUM SITE_NUM',
  '5 20':
    'PRR U1 HEAD_NUM SITE_NUM PART_FLG U2 NUM_TEST HARD_BIN SOFT_BIN I2 X_COORD Y_COORD U4 TEST_T Cn PART_ID PART_TXT PART_FIX',
  '15 10': `PTR U4 TEST_NUM U1 HEAD_NUM SITE_NUM TEST_FLG PARM_FLG R4 RESULT Cn TEST_TXT ALARM_ID U1 OPT_FLAG I1 RES_SCAL LLM_SCAL
    HLM_SCAL R4 LO_LIMIT HI_LIMIT Cn UNITS C_RESFMT C_LLMFMT C_HLMFMT R4 LO_SPEC HI_SPEC`,
};
const GETTERS = {
  U1: 'getUint8',
  U2: 'getUint16',
  U4: 'getUint32',
  I1: 'getInt8',
  I2: 'getInt16',
  R4: 'getFloat32',
};

/** It throws on a record that is cut within a field, has bytes left over, or holds anything but printable ASCII. */
export function readStdf(path) {
  const file = new Uint8Array(readFileSync(path)).buffer;
  const records = [];
  for (let start = 0; start < file.byteLength;) {
    const header = new DataView(file, start, 4);
    const body = new DataView(file, start + 4, header.getUint16(0, true));
    const [name, ...words] = LAYOUTS[`${header.getUint8(2)} ${header.getUint8(3)}`].split(/\s+/);
    const record = { name };
    let [at, type] = [0, ''];
    for (const word of words) {
      if (word.length === 2) type = word;
      if (word.length === 2 || at === body.byteLength) continue;
      if (type in GETTERS) {
        record[word] = body[GETTERS[type]](at, true);
        at += Number(type[1]);
        continue;
      }
      const length = type === 'C1' ? 1 : body.getUint8(at++);
      record[word] = String.fromCharCode(...Array.from({ length }, () => body.getUint8(at++)));
      if (/[^ -~]/.test(record[word])) throw new Error(`${word} is not ASCII`);
    }
    if (at !== body.byteLength) throw new Error(`${name} has bytes left over`);
    records.push(record);
    start += 4 + at;
  }
  return records;
}
