"""numba's translation to LLVM, with less code for what our kernels do most.

Its time, and LLVM's after it, is in proportion to the number of instructions. Most of those copy
arrays and named tuples to the stack and back, for a reference counting that kernels do without.
"""

from collections import Counter
from typing import Any

from numba.core import cgutils, ir, lowering, types
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering
from numba.np import arrayobj


class _Lowering(lowering.Lower):
    def _find_singly_assigned_variable(self) -> None:
        """Keep off the stack all that is assigned once, and earlier on every path than its uses."""
        self._blk_local_varmap: dict[str, Any] = {}
        blocks = self.func_ir.blocks
        dominators = self.func_ir.variable_lifetime.cfg.dominators()
        assignments: Counter[str] = Counter()
        homes: dict[str, int] = {}
        used_too_soon = set()
        for label in sorted(blocks):
            for statement in blocks[label].body:
                for variable in _read_by(statement):
                    if homes.get(variable.name) not in dominators[label]:
                        used_too_soon.add(variable.name)
                if isinstance(statement, ir.Assign):
                    assignments[statement.target.name] += 1
                    homes[statement.target.name] = label
        once = {name for name, count in assignments.items() if count == 1}
        self._singly_assigned_vars = once - used_too_soon

    def pre_block(self, block: Any) -> None:
        self._cur_ir_block = block

    def delvar(self, name: str) -> None:
        """Nothing is counted, so nothing is released."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        address = self._address(value, index)
        if address is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        array = self.typeof(value.name)
        item = arrayobj.load_item(self.context, self.builder, array, address)
        return self.context.cast(self.builder, item, array.dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        address = self._address(target_var, index_var)
        if address is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        array = self.typeof(target_var.name)
        item = self._cast_var(value_var, signature.args[2])
        item = self.context.cast(self.builder, item, signature.args[2], array.dtype)
        return arrayobj.store_item(self.context, self.builder, array, item, address)

    def _address(self, array: Any, index: Any) -> Any:
        """That of `array[index]`, or None unless this is one item of a contiguous array."""
        kind = self.typeof(array.name)
        if index is None or not isinstance(kind, types.Array) or not kind.is_contig:
            return None
        index_kind = self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        kinds = list(index_kind) if is_tuple else [index_kind]
        if len(kinds) != kind.ndim or not all(isinstance(each, types.Integer) for each in kinds):
            return None
        builder = self.builder
        loaded = self.loadvar(index.name)
        indices = cgutils.unpack_tuple(builder, loaded) if is_tuple else [loaded]
        model = self.context.data_model_manager[kind]
        fields = self.loadvar(array.name)
        return cgutils.get_item_pointer2(
            self.context,
            builder,
            data=model.get(builder, fields, "data"),
            shape=cgutils.unpack_tuple(builder, model.get(builder, fields, "shape")),
            strides=None,
            layout=kind.layout,
            inds=[
                self.context.cast(builder, number, number_kind, types.intp)
                for number, number_kind in zip(indices, kinds, strict=True)
            ],
            wraparound=any(each.signed for each in kinds),
            boundscheck=self.context.enable_boundscheck,
        )


@register_pass(mutates_CFG=True, analysis_only=False)
class QuickLowering(NativeLowering):
    """The compiler's pass that uses `_Lowering`."""

    _name = "spacy_mst_lowering"
    lowering_class = _Lowering


def _read_by(statement: Any) -> list[Any]:
    if isinstance(statement, ir.Del):
        return []
    if not isinstance(statement, ir.Assign):
        return statement.list_vars()
    if isinstance(statement.value, ir.Var):
        return [statement.value]
    return statement.value.list_vars() if isinstance(statement.value, ir.Expr) else []
