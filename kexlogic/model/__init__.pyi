from . import unread_words as unread_words
from .arrays import (
    Flags as Flags,
    Floats as Floats,
    Ints as Ints,
    Words as Words,
    among as among,
    classes as classes,
    offsets as offsets,
    pack_rows as pack_rows,
    run_starts as run_starts,
    sorting as sorting,
)
from .checks import (
    cap as cap,
    checked_ids as checked_ids,
    duration as duration,
    plain as plain,
    rate as rate,
    storable as storable,
    whole_number as whole_number,
)
from .errors import (
    InputError as InputError,
    InputWarning as InputWarning,
    Interrupted as Interrupted,
    KexlogicError as KexlogicError,
    TransplantError as TransplantError,
    UnsupportedError as UnsupportedError,
    VerificationError as VerificationError,
)
from .extras import extra as extra
from .pool.attributes import (
    AttributeModel as AttributeModel,
    aligned as aligned,
    compatible as compatible,
    spell as spell,
)
from .pool.clubs import Club as Club, ClubMarket as ClubMarket, exact as exact, spelt as spelt
from .pool.data import Fields as Fields
from .pool.frames import Frame as Frame, frames_for as frames_for
from .pool.graphs import unread as unread
from .pool.labels import FieldValues as FieldValues
from .pool.organs import (
    allowed_by_organs as allowed_by_organs,
    check_organs as check_organs,
    organs_of as organs_of,
)
from .pool.parts import Index as Index, part_of as part_of
from .pool.pool import (
    DEFAULTS as DEFAULTS,
    HIGH_CPRA as HIGH_CPRA,
    Pool as Pool,
    as_read as as_read,
    field as field,
    needed as needed,
    option as option,
)
from .pool.tables import transplant_rows as transplant_rows
from .pool.transplants import (
    MAX_WEIGHT as MAX_WEIGHT,
    Transplants as Transplants,
    allowed_pairs as allowed_pairs,
    listed as listed,
)
from .pool.unread import could_forbid as could_forbid
from .results.details import check_pool as check_pool
from .results.explanation import (
    Barrier as Barrier,
    Bottleneck as Bottleneck,
    DonorReason as DonorReason,
    Explanation as Explanation,
    Kind as Kind,
    Reason as Reason,
)
from .results.flips import (
    ROLES as ROLES,
    Change as Change,
    FlipResult as FlipResult,
    TypeChange as TypeChange,
    checked_bit_costs as checked_bit_costs,
    checked_type_changes as checked_type_changes,
)
from .results.plan import (
    Alternative as Alternative,
    Certificate as Certificate,
    DroppedPart as DroppedPart,
    Exchange as Exchange,
    Fairness as Fairness,
    Fallback as Fallback,
    Guarantee as Guarantee,
    Level as Level,
    Plan as Plan,
    Price as Price,
    Repair as Repair,
    Transplant as Transplant,
    TransplantPoints as TransplantPoints,
)
from .results.program import ProgramSummary as ProgramSummary
from .results.proof import Argument as Argument, PlanProof as PlanProof
from .results.records import (
    Crossmatches as Crossmatches,
    OrganComparison as OrganComparison,
    PolicyComparison as PolicyComparison,
    Potentials as Potentials,
    Rows as Rows,
    Simulation as Simulation,
)
from .results.representation import (
    Representation as Representation,
    Witness as Witness,
    cnf_beside as cnf_beside,
)
from .results.result import Progress as Progress, Result as Result, Status as Status
from .results.schedule import (
    BatchComparison as BatchComparison,
    Schedule as Schedule,
    ScheduledFrame as ScheduledFrame,
)
from .results.storing import (
    Cell as Cell,
    Storable as Storable,
    Versioned as Versioned,
    inserted as inserted,
    is_list as is_list,
)
from .results.sweep import Sweep as Sweep
from .results.tabular import PoolTabular as PoolTabular, Tabular as Tabular, rows_of as rows_of
from .rules.by_field import EVERY as EVERY
from .rules.cells import cells as cells, lacking as lacking
from .rules.declaring import PRESETS as PRESETS, Subject as Subject
from .rules.objectives import Constraint as Constraint, Objective as Objective, name_of as name_of
from .rules.points import (
    Condition as Condition,
    PointsTerm as PointsTerm,
    Quantity as Quantity,
    table_of as table_of,
)
from .rules.policy import (
    POLICY_KEYS as POLICY_KEYS,
    Policy as Policy,
    is_points as is_points,
    terms_named as terms_named,
)
from .rules.repairs import REPAIR_RULES as REPAIR_RULES
from .rules.rules import (
    CAPS as CAPS,
    RULE_NAMES as RULE_NAMES,
    RULES as RULES,
    RuleOptions as RuleOptions,
    Rules as Rules,
    rules_for as rules_for,
    showing_rules as showing_rules,
)
from .rules.weights import (
    BLOOD_TYPES as BLOOD_TYPES,
    GROUPS as GROUPS,
    HAZARD_RATIOS as HAZARD_RATIOS,
    Numbers as Numbers,
    PerTransplant as PerTransplant,
)
from .statistics import mean_and_margin as mean_and_margin
from .templating import rendered as rendered
from .text import figure as figure, printable as printable
