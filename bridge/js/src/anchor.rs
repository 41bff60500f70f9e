//! A way to free a module, for which QuickJS has no call.
//!
//! Whenever it fails to resolve a module, it frees those that are unresolved, and those that import
//! one. So a module that is to go imports an *anchor*: an empty module in a context of its own. Once
//! that context is collected, the anchor is blank, and so counts as unresolved.

#![expect(unsafe_code, reason = "rquickjs cannot hold a module, or resolve one")]

use std::cell::Cell;
use std::ffi::{c_char, c_int};
use std::ptr::{self, NonNull};

use rquickjs::{Ctx, Module, qjs};

/// What a module imports its anchor as.
pub const NAME: &str = "ropeway:anchor";

thread_local! {
    static WRAPPED: Cell<*mut qjs::JSModuleDef> = const { Cell::new(ptr::null_mut()) };
    static REACHED: Cell<*mut qjs::JSModuleDef> = const { Cell::new(ptr::null_mut()) };
}

/// The import goes last, where it moves no line or column, and completes no unfinished statement.
pub fn tie(source: &str) -> String {
    format!("{source}\nimport {NAME:?}")
}

/// It must be dropped before its runtime, and, while scripts still run, only after its importer.
pub struct Anchor {
    runtime: *mut qjs::JSRuntime,
    home: Option<NonNull<qjs::JSContext>>,
    /// A counted reference, which keeps its memory when it is blank.
    module: qjs::JSValue,
}

impl Anchor {
    pub fn new(ctx: &Ctx<'_>) -> rquickjs::Result<Self> {
        extern "C" fn evaluate(_: *mut qjs::JSContext, module: *mut qjs::JSModuleDef) -> c_int {
            REACHED.set(module);
            0
        }

        REACHED.take();
        // SAFETY: `ctx` shows that this thread holds the runtime. Each result is checked, and the
        // anchor owns one reference to the context and one to the module.
        unsafe {
            let runtime = qjs::JS_GetRuntime(ctx.as_raw().as_ptr());
            let home = NonNull::new(qjs::JS_NewContextRaw(runtime));
            let mut anchor = Self { runtime, home, module: qjs::JS_UNDEFINED };
            let module = home.map(|it| {
                qjs::JS_NewCModule(it.as_ptr(), c"ropeway:anchor".as_ptr(), Some(evaluate))
            });
            let Some(module) = module.filter(|it| !it.is_null()) else {
                ctx.catch();
                return Err(rquickjs::Error::Allocation);
            };
            let module = qjs::JS_MKPTR(qjs::JS_TAG_MODULE, module.cast());
            anchor.module = qjs::JS_DupValueRT(runtime, module);
            Ok(anchor)
        }
    }

    fn pointer(&self) -> *mut qjs::JSModuleDef {
        // SAFETY: `new` has made it from a pointer.
        unsafe { qjs::JS_VALUE_GET_PTR(self.module).cast() }
    }

    pub fn module<'js>(&self, ctx: &Ctx<'js>) -> rquickjs::Result<Module<'js>> {
        // SAFETY: we hold a reference to it.
        unsafe { wrap(ctx, self.pointer()) }
    }

    /// Whether it has just been evaluated, which follows the start of all its importer's other imports.
    pub fn is_reached(&self) -> bool {
        REACHED.get() == self.pointer()
    }

    /// Lets the next collection make it blank, and the next failure to resolve free its importer.
    ///
    /// # Safety
    /// No other module may point to that importer, and QuickJS must have done with evaluating it.
    pub unsafe fn cut(&mut self) {
        // SAFETY: the reference is ours, and is given up once.
        self.home.take().inspect(|it| unsafe { qjs::JS_FreeContext(it.as_ptr()) });
    }

    pub fn is_blank(&self, ctx: &Ctx<'_>) -> bool {
        // SAFETY: we hold a reference to the module, and give back the one to its name.
        unsafe {
            let name = qjs::JS_GetModuleName(ctx.as_raw().as_ptr(), self.pointer());
            qjs::JS_FreeAtom(ctx.as_raw().as_ptr(), name);
            name == qjs::JS_ATOM_NULL
        }
    }
}

impl Drop for Anchor {
    fn drop(&mut self) {
        // SAFETY: both references are ours, and the runtime is still there. The importer has gone, or
        // goes with its context, which does not look at what a module imports.
        unsafe {
            qjs::JS_FreeValueRT(self.runtime, self.module);
            self.cut();
        }
    }
}

/// # Safety
/// `module` must be alive, and of the runtime of `ctx`.
unsafe fn wrap<'js>(
    ctx: &Ctx<'js>,
    module: *mut qjs::JSModuleDef,
) -> rquickjs::Result<Module<'js>> {
    extern "C" fn take(_: *mut qjs::JSContext, _: *const c_char) -> *mut qjs::JSModuleDef {
        WRAPPED.take()
    }

    WRAPPED.set(module);
    // SAFETY: the caller vouches for what `take` gives.
    unsafe { Module::from_load_fn(ctx.clone(), "", take) }
}

/// Loads a module, calls `between`, and resolves the module, which `Module::load` leaves undone.
/// If resolving fails, QuickJS frees all that is unresolved.
///
/// # Safety
/// `bytecode` must be a module that this engine wrote.
pub unsafe fn load_resolved<'js>(
    ctx: &Ctx<'js>,
    bytecode: &[u8],
    between: impl FnOnce(),
) -> rquickjs::Result<Module<'js>> {
    let (raw, flags) = (ctx.as_raw().as_ptr(), qjs::JS_READ_OBJ_BYTECODE as c_int);
    // SAFETY: the caller vouches for the bytecode, which QuickJS copies. We give back our reference
    // to the module, and use it afterwards only if it is resolved, so that its context still has one.
    unsafe {
        let module = qjs::JS_ReadObject(raw, bytecode.as_ptr(), bytecode.len() as _, flags);
        if qjs::JS_IsException(module) {
            return Err(rquickjs::Error::Exception);
        }
        between();
        let is_resolved = qjs::JS_ResolveModule(raw, module) == 0;
        qjs::JS_FreeValue(raw, module);
        if !is_resolved {
            return Err(rquickjs::Error::Exception);
        }
        wrap(ctx, qjs::JS_VALUE_GET_PTR(module).cast())
    }
}
