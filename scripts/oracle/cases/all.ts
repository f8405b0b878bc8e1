import type { OracleCase } from "../oracle-case";
import { ACTIONS } from "./actions";
import { CONTEXT } from "./context";
import { PAIR_OPERATORS } from "./pairs";
import { TRANSFORMATIONS } from "./transformations";

export const ORACLE_CASES: readonly OracleCase[] = [
  ...TRANSFORMATIONS,
  ...PAIR_OPERATORS,
  ...ACTIONS,
  ...CONTEXT,
];
