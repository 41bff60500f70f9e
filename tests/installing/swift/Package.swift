// swift-tools-version: 6.0
import PackageDescription

let package = Package(
  name: "App",
  platforms: [.macOS(.v10_15)],
  dependencies: [
    .package(path: "../dist/PricesKit"),
    .package(path: "../dist/Books"),
  ],
  targets: [
    .executableTarget(
      name: "App",
      dependencies: [
        .product(name: "PricesKit", package: "PricesKit"),
        .product(name: "Books", package: "Books"),
        .product(name: "BooksMocks", package: "Books"),
      ])
  ]
)
