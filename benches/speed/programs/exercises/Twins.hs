-- The same algorithms on lazy lists and unbounded integers.
import Data.List (foldl')
import System.Environment (getArgs)

total :: [Integer] -> Integer
total = foldl' (+) 0

count :: [a] -> Integer
count = toInteger . length

draws :: [Integer]
draws = iterate (\x -> 16807 * x `rem` 2147483647) 1

forced :: [a] -> [a]
forced xs = foldr seq xs xs

data Trie = None | Bits Bool Trie Trie

breadth :: Integer -> Integer
breadth n = search 0 (put None 1, [1])
  where
    has None _ = False
    has (Bits here l r) v | v == 0 = here | even v = has l (v `quot` 2) | otherwise = has r (v `quot` 2)
    put None v = put (Bits False None None) v
    put (Bits here l r) v
      | v == 0 = Bits True l r
      | even v = Bits here (put l (v `quot` 2)) r
      | otherwise = Bits here l (put r (v `quot` 2))
    neighbours v = map (`rem` n) [2 * v + 1, 3 * v, v + 7 :: Integer]
    visit state@(seen, level) v = if has seen v then state else (put seen v, v : level)
    search _ (_, []) = 0
    search d (seen, level) = d * count level + search (d + 1) (foldl' visit (seen, []) (concatMap neighbours level))

data Token = Number Integer | Sign Char deriving Eq
data Syntax = Literal Integer | Apply Char Syntax Syntax

descent :: Integer -> Integer
descent = value . fst . expression . text
  where
    text 0 = [Number 3]
    text d = [Sign '('] ++ text (d - 1) ++ [Sign (if d `rem` 3 == 0 then '*' else '+')] ++ text (d - 1) ++ [Sign '+', Number d, Sign ')']
    factor (Sign '(' : ts) = let (tree, rest) = expression ts in (tree, tail rest)
    factor (Number x : ts) = (Literal x, ts)
    term ts = case factor ts of
      (left, Sign '*' : rest) -> let (right, after) = term rest in (Apply '*' left right, after)
      done -> done
    expression ts = case term ts of
      (left, Sign '+' : rest) -> let (right, after) = expression rest in (Apply '+' left right, after)
      done -> done
    value (Literal x) = x
    value (Apply sign a b) = (if sign == '+' then value a + value b else value a * value b) `rem` 1000003

increasing :: Integer -> Integer
increasing n = maximum (map snd (foldl' extend [] (take (fromInteger n) draws)))
  where extend table x = (x, 1 + maximum (0 : [best | (y, best) <- table, y < x])) : table

knapsack :: Integer -> Integer
knapsack n = last (foldl' better (replicate 3001 0) items)
  where
    items = [(1 + x `rem` 97, x `rem` 1009) | x <- take (fromInteger n) draws]
    better best (weight, value) = forced (take (fromInteger weight) best ++ zipWith max (drop (fromInteger weight) best) (map (value +) best))

shunting :: Integer -> Integer
shunting n = head (foldl' execute [] (postfix [] tokens))
  where
    tokens = 1 : concatMap (\x -> [-1 - x `rem` 2, x `rem` 1000]) (take (fromInteger n) draws)
    postfix stack [] = stack
    postfix stack (t : ts) | t >= 0 = t : postfix stack ts
    postfix (o : os) ts@(t : _) | o <= t = o : postfix os ts
    postfix stack (t : ts) = postfix (t : stack) ts
    execute stack t | t >= 0 = t : stack
    execute (a : b : rest) t = let r = (if t == -1 then a + b else a * b) `rem` 1000003 in r `seq` r : rest

subsets :: Integer -> Integer
subsets n = total (map count (solve (total weights `quot` 3) weights))
  where
    weights = map (succ . (`rem` 50)) (take (fromInteger n) draws)
    solve 0 _ = [[]]
    solve t ws | t < 0 || null ws = []
    solve t (w : ws) = map (w :) (solve (t - w) ws) ++ solve t ws

main :: IO ()
main = do
  [name, size] <- getArgs
  let n = read size
  print $ case name of
    "breadth" -> breadth n
    "descent" -> descent n
    "increasing" -> increasing n
    "knapsack" -> knapsack n
    "shunting" -> shunting n
    "subsets" -> subsets n
