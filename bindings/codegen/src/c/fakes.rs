//! `<library>_mocks.h`: a fake of each service and object, which records its calls and answers as it is told.

use ropeway_schema::{Method, Param, Service};

use super::services::{method_name, return_name};
use super::types::{ERROR, Header, declare, unboxed};
use crate::code::{Code, emit};
use crate::names::{avoiding, origin, snake};

pub fn write(header: &Header<'_>, code: &mut Code) {
    for (number, service) in header.implementable() {
        let name = format!("{}_fake_{}", header.api.name, snake(&service.name));
        let fake = Fake { header, service, name: header.globals.claim(name, &service.name) };
        fake.structure(code);
        fake.recorded(code, "on_close", &[]);
        fake.close(code);
        for (selector, method) in header.api.selectors(service) {
            fake.recorded(code, &method_name(header, method), &method.params);
            fake.answer(code, selector, method);
        }
        fake.constructor(code);
        fake.free(code);
        loopback(header, code, service, number);
    }
}

struct Fake<'a> {
    header: &'a Header<'a>,
    service: &'a Service,
    name: String,
}

impl Fake<'_> {
    fn methods(&self) -> impl Iterator<Item = &Method> {
        self.header.api.selectors(self.service).into_iter().map(|(_, method)| method)
    }

    fn field(&self, param: &Param) -> String {
        avoiding(self.header.member(&param.name), "order")
    }

    fn structure(&self, code: &mut Code) {
        let Self { header, service, name } = self;
        code.gap();
        code.block_doc(&format!(
            "A `{}` for tests. Start it zeroed. A method gives its `error` or `declared` error if\n\
             one is set, and else its `result`; if it `hangs`, it waits until it is cancelled.\n\
             These are borrowed, and must not change while a call may be running.",
            service.name
        ));
        code.between(&format!("typedef struct {name} {{"), &format!("}} {name};"), |code| {
            code.between("struct {", "} on_close;", |code| code.line("ropeway_calls calls;"));
            for method in self.methods() {
                code.between("struct {", &format!("}} {};", method_name(header, method)), |code| {
                    code.line("ropeway_calls calls;");
                    code.line("const ropeway_error *error;");
                    if let Some(error) = &method.error {
                        emit!(code, "const {} *declared;", header.named(error));
                    }
                    if let Some(ty) = method.returns.as_ref().map(unboxed) {
                        emit!(code, "{};", declare(&header.type_name(ty), "result"));
                    }
                    if method.asynchronous {
                        code.line("bool hangs;");
                    }
                });
            }
        });
    }

    /// The struct that a call of `member` is kept in, and the function that gives it.
    fn recorded(&self, code: &mut Code, member: &str, params: &[Param]) {
        let Self { header, name, .. } = self;
        let origin = format!("{}.{member}", self.service.name);
        let record = header.globals.claim(format!("{name}_{member}_arguments"), &origin);
        code.gap();
        code.between(&format!("typedef struct {record} {{"), &format!("}} {record};"), |code| {
            code.block_doc("It rises with each call of any fake.");
            code.line("uint64_t order;");
            for param in params {
                let ty = header.type_name(unboxed(&param.ty));
                emit!(code, "{};", declare(&ty, &self.field(param)));
            }
        });
        let doc = "The call at `index`, from 0, or NULL if it has not come within the timeout.";
        let params =
            [format!("const {name} *fake"), "size_t index".into(), "int64_t timeout_ms".into()];
        let head = format!("const {record} *{name}_{member}_call");
        header.function(code, doc, (head, &origin), &params, |code| {
            emit!(code, "const ropeway_calls *calls = fake ? &fake->{member}.calls : NULL;");
            emit!(code, "return (const {record} *)ropeway_calls_get(calls, index, timeout_ms);");
        });
    }

    fn close(&self, code: &mut Code) {
        let Self { header, service, name } = self;
        let head = (format!("void {name}_on_close_answer"), &*service.name);
        header.function(code, "Private.", head, &["void *user_data".into()], |code| {
            emit!(code, "ropeway_calls *calls = &(({name} *)user_data)->on_close.calls;");
            let size = format!("sizeof({name}_on_close_arguments)");
            let arguments = [&header.library(), "calls", "ROPEWAY_NO_TYPE", "NULL", "NULL", &size];
            code.list("ropeway_calls_add(", &arguments.map(String::from), ");");
        });
    }

    fn answer(&self, code: &mut Code, selector: usize, method: &Method) {
        let Self { header, service, name } = self;
        let member = method_name(header, method);
        let (record, setting) = (format!("{name}_{member}_arguments"), format!("fake->{member}"));
        let inputs = method.params.iter().enumerate();
        let (inputs, addresses): (Vec<_>, Vec<_>) =
            inputs.map(|(at, it)| header.input(unboxed(&it.ty), &format!("input{at}"))).unzip();
        let params = [vec!["void *user_data".into()], inputs, vec!["ropeway_call call".into()]];
        let origin = origin(header.api, service, method);
        let head = (format!("ropeway_status {name}_{member}_answer"), &*origin);
        header.function(code, "Private.", head, &params.concat(), |code| {
            emit!(code, "{name} *fake = ({name} *)user_data;");
            let mut arrays = "NULL, NULL";
            if !addresses.is_empty() {
                let offset = |it| format!("offsetof({record}, {})", self.field(it));
                let offsets = Vec::from_iter(method.params.iter().map(offset));
                code.list("const void *arguments[] = {", &addresses, "};");
                code.list("const size_t offsets[] = {", &offsets, "};");
                arrays = "arguments, offsets";
            }
            let (calls, size) = (format!("&{setting}.calls"), format!("sizeof({record})"));
            let arguments = [header.library(), calls, selector.to_string(), arrays.into(), size];
            code.list("ropeway_status status = ropeway_calls_add(", &arguments, ");");
            code.line("if (status != ROPEWAY_OK) return status;");
            self.outcome(code, method, &setting);
        });
    }

    fn outcome(&self, code: &mut Code, method: &Method, setting: &str) {
        let header = self.header;
        emit!(code, "if ({setting}.error) return ropeway_call_fail_with(call, {setting}.error);");
        if let Some(error) = &method.error {
            let raise = format!("{}_raise(call, {setting}.declared)", header.named(error));
            emit!(code, "if ({setting}.declared) return {raise};");
        }
        if method.asynchronous {
            emit!(code, "if ({setting}.hangs) return ROPEWAY_OK;");
        }
        let declares = |it: &&Service| it.methods.iter().any(|it| std::ptr::eq(it, method));
        let owner = header.api.services.iter().find(declares).unwrap_or(self.service);
        let answer = return_name(header, owner, method);
        match method.returns.as_ref().map(unboxed) {
            Some(ty) => {
                let address = if header.goes_by_pointer(ty) { "&" } else { "" };
                emit!(code, "return {answer}(call, {address}{setting}.result);");
            }
            None if method.asynchronous => emit!(code, "return {answer}(call);"),
            None => code.line("return ROPEWAY_OK;"),
        }
    }

    fn constructor(&self, code: &mut Code) {
        let Self { header, service, name } = self;
        let params = ["void *user_data", "ropeway_call call"].map(String::from);
        let head = (format!("void {name}_on_cancel_answer"), &*service.name);
        header.function(code, "Private.", head, &params, |code| {
            code.line("(void)user_data;");
            code.line("ropeway_call_fail(call, \"the call was cancelled\");");
        });

        let ty = header.named(&service.name);
        let answer = |member: &str| format!("{name}_{member}_answer");
        let mut table = vec![answer("on_close"), answer("on_cancel"), "NULL".into()];
        table.extend(self.methods().map(|it| answer(&method_name(header, it))));
        let doc =
            "The fake as an implementation. It must last until its `on_close` has been called.";
        let head = (format!("{ty} {name}_of"), &*service.name);
        header.function(code, doc, head, &[format!("{name} *fake")], |code| {
            code.list(&format!("static const {ty}_methods methods = {{"), &table, "};");
            emit!(code, "return {ty}_of(fake ? &methods : NULL, fake);");
        });
    }

    fn free(&self, code: &mut Code) {
        let Self { header, service, name } = self;
        let doc =
            "Forgets its calls, and frees their arguments. Services and flows in them stay open.";
        let head = (format!("void {name}_free"), &*service.name);
        header.function(code, doc, head, &[format!("{name} *fake")], |code| {
            code.line("if (!fake) return;");
            let members = self.methods().map(|it| method_name(header, it));
            for member in ["on_close".into()].into_iter().chain(members) {
                emit!(code, "ropeway_calls_clear(&fake->{member}.calls);");
            }
        });
    }
}

fn loopback(header: &Header<'_>, code: &mut Code, service: &Service, number: usize) {
    let (ty, library) = (header.named(&service.name), header.library());
    let name = format!("{}_loopback_{}", header.api.name, snake(&service.name));
    let params = [
        "ropeway_scope scope".into(),
        format!("{ty} service"),
        format!("{ty} *result"),
        ERROR.into(),
    ];
    header.forward(
        code,
        "Puts a fake or another implementation behind a handle in `scope`, as if it were Rust's.",
        (name, &service.name),
        &params,
        "ropeway_scope_loopback",
        &[&library, "scope", &number.to_string(), "service.ref", "(ropeway_ref *)result", "error"],
    );
}
