// The shapes that Ropeway and its sample use of SwiftUI. They are only type-checked against.

@MainActor @preconcurrency public protocol View {
  associatedtype Body: View

  @ViewBuilder var body: Body { get }
}

/// One that SwiftUI draws itself.
public protocol Primitive: View {}

extension Primitive {
  public var body: Never { fatalError() }
}

extension Never: Primitive {}

extension Optional: View, Primitive where Wrapped: View {}

public struct TupleView<Content>: Primitive {}

@resultBuilder public struct ViewBuilder {
  public static func buildBlock<Content: View>(_ content: Content) -> Content { content }
  public static func buildIf<Content: View>(_ content: Content?) -> Content? { content }

  public static func buildBlock<A: View, B: View, C: View>(
    _: A, _: B, _: C
  ) -> TupleView<(A, B, C)> { fatalError() }
}

@propertyWrapper public struct State<Value> {
  public init(wrappedValue: Value) {}
  public init() where Value: ExpressibleByNilLiteral {}

  public var wrappedValue: Value {
    get { fatalError() }
    nonmutating set {}
  }
}

public enum Color {
  case red
}

public struct Text: Primitive {
  public init(_: String) {}
}

public struct List<Content: View>: Primitive {
  public init(@ViewBuilder content: () -> Content) {}
}

public struct ForEach<Data: RandomAccessCollection, ID: Hashable, Content: View>: Primitive {
  public init(
    _: Data, id: KeyPath<Data.Element, ID>,
    @ViewBuilder content: @escaping (Data.Element) -> Content
  ) {}
}

extension View {
  public func onAppear(perform: (() -> Void)? = nil) -> some View { self }

  @available(iOS 15, *)
  public func foregroundStyle(_: Color) -> some View { self }
}
